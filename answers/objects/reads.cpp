#include "answers/objects/reads.hpp"

namespace kith::answers {
namespace {

constexpr std::size_t batch_bytes = 4 * limits::mib;

// What an answer holds on the heap. Each errs low, or a long scan would seem to grow.

std::size_t held(NodeRef /*node*/) { return 0; }
std::size_t held(const graph::Neighbour& /*far*/) { return 0; }
std::size_t held(const std::string& text) {
  return text.capacity() > std::string().capacity() ? text.capacity() : 0;
}
std::size_t held(const graph::ListQuery::Answer& list) {
  return list.size() > graph::ListQuery::Answer().capacity() ? list.size() * sizeof(NodeRef) : 0;
}
std::size_t held(const graph::Document& document) {
  return (document.payload ? held(*document.payload) : 0) + held(document.provenance) +
         document.edges.capacity() * sizeof(graph::Edge);
}
std::size_t held(const graph::ScannedDocument& scanned) { return held(scanned.document); }
std::size_t held(const graph::StoredClaim& claim) { return held(claim.payload); }
std::size_t held(const graph::EntryBatch& batch) {
  std::size_t bytes = batch.entries.capacity() * sizeof(graph::Entry);
  for (const graph::Entry& entry : batch.entries) bytes += held(entry.key);
  return bytes;
}
template <class T>
std::size_t held(const std::vector<T>& items) {
  std::size_t bytes = items.capacity() * sizeof(T);
  for (const T& item : items) bytes += held(item);
  return bytes;
}

}  // namespace

template <class Begin>
auto Reads::charged(const Begin& begin) {
  budget_.before_read();
  auto answers = wait(begin());
  budget_.after_read(held(answers));
  budget_.tick(answers.size());
  return answers;
}

template <class Query>
std::vector<typename Query::Answer> Reads::read(const std::vector<Query>& queries) {
  if (queries.empty()) return {};
  return charged([&] { return snapshot_.read(queries); });
}

std::vector<NodeRef> Reads::refs(const std::vector<graph::RefQuery>& addresses) {
  if (noting_ == nullptr) return read(addresses);
  return charged([&] { return noting_->refs(addresses); });
}

std::vector<graph::Document> Reads::documents(std::span<const NodeRef> nodes) {
  nodes = nodes.first(std::min(nodes.size(), batch_size));
  if (noting_ != nullptr) {
    const std::vector batch(nodes.begin(), nodes.end());
    return charged([&] { return noting_->documents(batch, batch_bytes); });
  }
  const auto queries = graph::ask<graph::DocumentQuery>(nodes);
  return charged([&] { return snapshot_.read(queries, batch_bytes); });
}

std::vector<graph::EntryBatch> Reads::entries(std::span<const graph::EntriesQuery> queries) {
  queries = queries.first(std::min(queries.size(), batch_size));
  const std::vector batch(queries.begin(), queries.end());
  return charged([&] {
    return noting_ != nullptr ? noting_->entries(batch, batch_bytes)
                              : snapshot_.read(batch, batch_bytes);
  });
}

std::vector<graph::ClaimsQuery::Answer> Reads::claims(const std::vector<graph::Edge>& edges) {
  if (noting_ == nullptr) return read(graph::ask<graph::ClaimsQuery>(edges));
  return charged([&] { return noting_->claims(edges); });
}

template std::vector<std::string> Reads::read(const std::vector<graph::NameQuery>&);
template std::vector<graph::ListQuery::Answer> Reads::read(const std::vector<graph::ListQuery>&);
template std::vector<graph::StepQuery::Answer> Reads::read(const std::vector<graph::StepQuery>&);
template std::vector<graph::ClaimsQuery::Answer> Reads::read(
    const std::vector<graph::ClaimsQuery>&);
template std::vector<graph::DocumentsQuery::Answer> Reads::read(
    const std::vector<graph::DocumentsQuery>&);

}  // namespace kith::answers
