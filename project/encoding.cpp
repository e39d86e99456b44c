#include "base/wire.hpp"
#include "project/schema.hpp"

namespace kith::project {
namespace {

/// A project without a schema keeps the format that older versions read.
constexpr std::uint64_t plain_format = 3;
constexpr std::uint64_t format_with_schema = 4;

}  // namespace

std::string encode(const Project& project) {
  const bool has_schema = !project.schema_text.empty();
  std::string bytes = wire::pack(has_schema ? format_with_schema : plain_format);
  wire::put(bytes, project.confs);
  wire::put(bytes, project.sources);
  wire::put(bytes, project.sinks);
  wire::put(bytes, project.functions);
  if (has_schema) wire::put(bytes, project.schema_text);
  return bytes;
}

Result<Project> decode(std::string_view bytes) {
  ByteReader in(bytes);
  const std::uint64_t format = in.varint();
  if (in.ok() && format != plain_format && format != format_with_schema) {
    return fail(ErrorKind::internal, "the stored project has the unknown format {}", format);
  }
  Project project;
  const bool whole = wire::take(in, project.confs) && wire::take(in, project.sources) &&
                     wire::take(in, project.sinks) && wire::take(in, project.functions) &&
                     (format == plain_format || wire::take(in, project.schema_text)) && in.done();
  if (!whole) return fail(ErrorKind::internal, "the stored project is damaged");
  if (const Result<> attached = attach_schema(project); !attached)
    return fail(ErrorKind::internal, "the stored project: {}", attached.error().message);
  return project;
}

}  // namespace kith::project
