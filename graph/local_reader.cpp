#include "graph/local_reader.hpp"

#include "base/limits.hpp"
#include "graph/change_log.hpp"
#include "graph/edge_scan.hpp"
#include "graph/entry_reader.hpp"
#include "graph/value_page.hpp"

namespace kith::graph {
namespace {

using storage::Keys;

constexpr std::size_t journal_page_changes = 2048;
/// Of the feed, and of documents.
constexpr std::size_t page_entries = 1024;
constexpr std::size_t page_bytes = 512 * limits::kib;

Failure damaged(std::string_view what) {
  return fail(ErrorKind::internal, "storage: {} is damaged", what);
}

}  // namespace

Result<> LocalReader::read(const RefQuery& query, NodeRef& answer) const {
  const Address& address = query.address;
  const PartitionId partition = partition_for(address, partitions_);
  const std::string key = keys().address(partition, address.type, address.id);
  const auto take = [&](NodeRef ref) {
    answer = ref;
    return true;
  };
  if (caches_.refs.visit(key, take)) return {};
  KITH_ASSIGN(const auto counter, database_.get(key, storage::newest));
  if (!counter) return {};
  answer = make_ref(address.type, partition, ByteReader(*counter).varint());
  caches_.refs.put(key, answer, key.size());
  return {};
}

Result<> LocalReader::read(const NameQuery& query, std::string& answer) const {
  const PagePlace place = places::name(store_, query.node);
  const auto take = [&](PageCache::Page page) {
    const std::optional<std::string_view> id = NamePage(page).id(place.slot);
    if (id) answer.append(*id);
    return id.has_value();
  };
  if (take(pages_.find(place.key))) return {};

  NamePage::Builder builder;
  KITH_TRY(database_.scan(
      keys().names(query.node), keys().name(NodeRef{raw(query.node) - place.slot}), storage::newest,
      [&](std::string_view /*key*/, std::string_view id) { return builder.add(id); }));
  const std::vector<std::uint64_t> page = builder.finish();
  if (!take(page)) return damaged(fmt::format("the name of node {:x}", raw(query.node)));
  caches_.pages.put(place.key, page);
  return {};
}

Result<> LocalReader::read(const ClaimsQuery& query, ClaimsQuery::Answer& answer) const {
  KITH_ASSIGN(answer, read_claims(database_, keys(), at_, query.edge, Direction::out));
  return {};
}

Result<> LocalReader::read(const ScanQuery& query, ScanPage& answer) const {
  KITH_ASSIGN(answer, scan_page(database_, keys(), at_, query));
  return {};
}

Result<> LocalReader::read(const ChangesQuery& query, ChangesPage& answer) const {
  KITH_ASSIGN(answer, ChangeLog(database_, store_, query.partition).read(query, at_));
  return {};
}

Result<> LocalReader::read(const TimeQuery& query, Instant& answer) const {
  KITH_ASSIGN(const auto time,
              ChangeLog(database_, store_, query.partition).time_of(query.revision));
  if (!time) return damaged("the change log");
  answer = *time;
  return {};
}

Result<PageCache::Page> LocalReader::value_page(const PageKey& page, const auto& make_key,
                                                Revision at,
                                                std::vector<std::uint64_t>& holder) const {
  const PageCache::Page cached = pages_.find(page);
  if (!cached.empty() && ValuePage(cached).since() <= at) return cached;

  KITH_ASSIGN(const auto stored, database_.get_dated(make_key(), at));
  holder =
      stored ? ValuePage::make(stored->value, stored->since) : ValuePage::make(std::nullopt, at_);
  caches_.remember(page, holder, at_);
  return holder;
}

template <class T>
Result<> LocalReader::read_value(const PageKey& page, const auto& make_key, Revision at,
                                 T& answer) const {
  std::vector<std::uint64_t> holder;
  KITH_ASSIGN(const PageCache::Page words, value_page(page, make_key, at, holder));
  const std::optional<std::string_view> value = ValuePage(words).value();
  if (!value) return {};
  ByteReader reader(*value);
  decode(reader, answer);
  if (!reader.ok()) return damaged("a document");
  return {};
}

Result<std::string_view> LocalReader::entry_page(NodeRef node, std::uint64_t page,
                                                 std::vector<std::uint64_t>& holder) const {
  const auto make_key = [&] { return keys().entry_page(node, page); };
  KITH_ASSIGN(const PageCache::Page words,
              value_page(places::entries(store_, node, page), make_key, at_, holder));
  return ValuePage(words).value().value_or("");
}

Result<> LocalReader::read(const EntriesQuery& query, EntryBatch& answer) const {
  return read_entries(std::bind_front(&LocalReader::entry_page, this, query.node), query, answer);
}

Result<> LocalReader::read(const EntryCountQuery& query, EntryCount& answer) const {
  KITH_ASSIGN(answer, count_entries(std::bind_front(&LocalReader::entry_page, this, query.node),
                                    query.range));
  return {};
}

Result<> LocalReader::read(const DocumentQuery& query, Document& answer) const {
  return read_value(page_of(query), [&] { return keys().document(query.node); }, at_, answer);
}

Result<> LocalReader::read(const DocumentsQuery& query, DocumentsQuery::Answer& answer) const {
  std::size_t bytes = 0;
  bool sound = true;
  const auto visit = [&](std::string_view key, std::string_view stored) {
    ByteReader reader(stored);
    decode(reader, answer.emplace_back(ScannedDocument{Keys::parse_node(key)}).document);
    sound = reader.ok();
    bytes += stored.size();
    return sound && answer.size() < page_entries && bytes < page_bytes;
  };
  KITH_TRY(database_.scan(keys().documents(query.node), keys().document(query.node), at_, visit));
  if (!sound) return damaged("a document");
  return {};
}

Result<> LocalReader::read(const FeedSizeQuery& query, std::uint64_t& answer) const {
  return database_.scan(keys().feed(query.partition, query.view, query.lane),
                        keys().feed(query.partition, query.view, query.lane, query.after),
                        storage::newest, [&](std::string_view key, std::string_view /*value*/) {
                          if (Keys::parse_feed(key) != query.after) ++answer;
                          return answer < FeedSizeQuery::most;
                        });
}

Result<> LocalReader::read(const DerivedQuery& query, Derived& answer) const {
  return read_value(
      page_of(query), [&] { return keys().derived(query.view, query.node); }, storage::newest,
      answer);
}

Result<> LocalReader::read(const JournalQuery& query, JournalPage& answer) const {
  answer.through = at_;
  bool sound = true;
  const auto visit = [&](std::string_view key, std::string_view changes) {
    const Revision revision = Keys::parse_journal(key).value_or(storage::newest);
    if (revision > at_) return false;
    ByteReader reader(changes);
    decode(reader, reader.varint() != 0 ? answer.late : answer.journal);
    sound = reader.ok();
    const std::size_t size = answer.journal.size() + answer.late.size();
    if (size >= journal_page_changes) answer.through = revision;
    return sound && size < journal_page_changes;
  };
  KITH_TRY(database_.scan_journal(keys().journal(query.partition),
                                  keys().journal(query.partition, next(query.after)), visit));
  if (!sound) return damaged("the journal");
  return {};
}

Result<> LocalReader::read(const FeedQuery& query, FeedQuery::Answer& answer) const {
  Result<> outcome;
  std::size_t bytes = 0;
  const auto visit = [&](std::string_view key, std::string_view /*value*/) {
    const storage::FeedKey position = Keys::parse_feed(key);
    if (position.revision > at_) return false;
    if (position == query.after) return true;
    Derived derived;
    outcome = read(DerivedQuery{query.view, position.node}, derived);
    // If it has just changed again, its new entry comes later.
    if (derived.changed_at == position.revision) {
      bytes += derived.json ? derived.json->size() : 0;
      answer.push_back({position, std::move(derived.json)});
    }
    return outcome && answer.size() < page_entries && bytes < page_bytes;
  };
  KITH_TRY(database_.scan(keys().feed(query.partition, query.view, query.lane),
                          keys().feed(query.partition, query.view, query.lane, query.after),
                          storage::newest, visit));
  return outcome;
}

}  // namespace kith::graph
