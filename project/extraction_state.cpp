#include "project/extraction_state.hpp"

#include "storage/database.hpp"

namespace kith::project {
namespace {

using graph::CatalogKey;
using graph::Section;

struct State {
  bool done = false;
  /// When it was requested, or done.
  Revision at{};
};

State parse(std::string_view bytes) {
  ByteReader reader(bytes);
  return {reader.varint() != 0, Revision{reader.varint()}};
}

void put(graph::Transaction& transaction, const std::string& type, bool done) {
  std::string bytes;
  put_varint(bytes, done ? 1 : 0);
  put_varint(bytes, raw(transaction.view().revision()));
  transaction.put(CatalogKey{Section::extraction, type}, bytes);
}

}  // namespace

void request_extraction(graph::Transaction& transaction, const std::string& type) {
  put(transaction, type, false);
}

Result<> hold_back_model(graph::Transaction& transaction, const std::string& model_id,
                         bool requested) {
  KITH_ASSIGN(const auto waiting, types_to_extract(transaction.view()));
  for (const std::string& type : waiting) transaction.rely_on({Section::extraction, type});
  KITH_ASSIGN(const auto held, transaction.catalog({Section::unready_model}));
  if (!held && (requested || !waiting.empty())) {
    transaction.put(CatalogKey{Section::unready_model}, model_id);
  }
  return {};
}

Result<> finish_extraction(graph::Transaction& transaction, const std::string& type,
                           const graph::Snapshot& start) {
  const CatalogKey key{Section::extraction, type};
  KITH_ASSIGN(const auto former, start.catalog(key));
  KITH_ASSIGN(const auto latest, transaction.catalog(key));
  if (latest != former) return fail(ErrorKind::conflict, "the project has changed");
  put(transaction, type, true);

  KITH_ASSIGN(const auto waiting, types_to_extract(transaction.view()));
  KITH_ASSIGN(const auto held, transaction.catalog({Section::unready_model}));
  if (held && waiting.size() == 1)
    transaction.put(CatalogKey{Section::unready_model}, std::nullopt);
  return {};
}

Result<std::vector<std::string>> types_to_extract(const graph::Snapshot& snapshot) {
  KITH_ASSIGN(auto entries, snapshot.catalog(Section::extraction));
  std::vector<std::string> types;
  for (graph::CatalogEntry& entry : entries) {
    if (!parse(entry.value).done) types.push_back(std::move(entry.name));
  }
  return types;
}

Result<Revision> extracted_at(const graph::Snapshot& snapshot) {
  KITH_ASSIGN(const auto entries, snapshot.catalog(Section::extraction));
  Revision latest{};
  for (const graph::CatalogEntry& entry : entries) {
    const State state = parse(entry.value);
    latest = std::max(latest, state.done ? state.at : storage::newest);
  }
  return latest;
}

}  // namespace kith::project
