#include "base/bytes.hpp"
#include "project/project.hpp"

namespace kith::project {
namespace {

constexpr std::uint64_t format_version = 1;

template <class T, class Put>
void put_list(std::string& out, const std::vector<T>& items, Put put) {
  put_varint(out, items.size());
  for (const T& item : items) put(out, item);
}

template <class Read>
auto read_list(ByteReader& in, Read read) {
  std::vector<decltype(read(in))> items;
  for (std::size_t left = in.count(); left > 0 && in.ok(); --left) items.push_back(read(in));
  return items;
}

void put_flag(std::string& out, bool flag) { put_varint(out, flag ? 1 : 0); }
bool read_flag(ByteReader& in) { return in.varint() != 0; }
std::string read_text(ByteReader& in) { return std::string(in.bytes()); }

void put_walk(std::string& out, const script::Walk& walk) {
  put_flag(out, walk.backward);
  put_flag(out, walk.labels.has_value());
  if (walk.labels) put_list(out, *walk.labels, put_bytes);
  put_flag(out, walk.max_depth.has_value());
  if (walk.max_depth) put_varint(out, *walk.max_depth);
  put_list(out, walk.properties, put_bytes);
}

script::Walk read_walk(ByteReader& in) {
  script::Walk walk;
  walk.backward = read_flag(in);
  if (read_flag(in)) walk.labels = read_list(in, read_text);
  if (read_flag(in)) walk.max_depth = static_cast<std::uint32_t>(in.varint());
  walk.properties = read_list(in, read_text);
  return walk;
}

void put_conf(std::string& out, const Conf& conf) {
  put_bytes(out, conf.type);
  put_bytes(out, conf.script.path);
  put_bytes(out, conf.script.text);
  put_flag(out, conf.shape.extracts);
  put_list(out, conf.shape.walks, put_walk);
}

Conf read_conf(ByteReader& in) {
  Conf conf;
  conf.type = in.bytes();
  conf.script.path = in.bytes();
  conf.script.text = in.bytes();
  conf.shape.extracts = read_flag(in);
  conf.shape.walks = read_list(in, read_walk);
  return conf;
}

void put_source(std::string& out, const Source& source) {
  put_bytes(out, source.topic);
  put_bytes(out, source.name_space);
}

Source read_source(ByteReader& in) {
  Source source;
  source.topic = in.bytes();
  source.name_space = in.bytes();
  return source;
}

void put_sink(std::string& out, const Sink& sink) {
  put_bytes(out, sink.view);
  put_bytes(out, sink.topic);
  put_flag(out, sink.name_space.has_value());
  if (sink.name_space) put_bytes(out, *sink.name_space);
}

Sink read_sink(ByteReader& in) {
  Sink sink;
  sink.view = in.bytes();
  sink.topic = in.bytes();
  if (read_flag(in)) sink.name_space = read_text(in);
  return sink;
}

}  // namespace

std::string encode(const Project& project) {
  std::string out;
  put_varint(out, format_version);
  put_list(out, project.confs, put_conf);
  put_list(out, project.sources, put_source);
  put_list(out, project.sinks, put_sink);
  return out;
}

Result<Project> decode(std::string_view bytes) {
  ByteReader in(bytes);
  if (const std::uint64_t version = in.varint(); in.ok() && version != format_version) {
    return fail(ErrorKind::internal, "the stored project has the unknown format {}", version);
  }
  Project project;
  project.confs = read_list(in, read_conf);
  project.sources = read_list(in, read_source);
  project.sinks = read_list(in, read_sink);
  if (!in.ok() || !in.done()) return fail(ErrorKind::internal, "the stored project is damaged");
  return project;
}

}  // namespace kith::project
