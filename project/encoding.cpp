#include "base/wire.hpp"
#include "project/project.hpp"

namespace kith::project {
namespace {

constexpr std::uint64_t format_version = 3;

}  // namespace

std::string encode(const Project& project) {
  return wire::pack(format_version) + wire::pack(project);
}

Result<Project> decode(std::string_view bytes) {
  ByteReader in(bytes);
  if (const std::uint64_t version = in.varint(); in.ok() && version != format_version) {
    return fail(ErrorKind::internal, "the stored project has the unknown format {}", version);
  }
  Result<Project> project = wire::unpack<Project>(in.rest());
  if (!project) return fail(ErrorKind::internal, "the stored project is damaged");
  return project;
}

}  // namespace kith::project
