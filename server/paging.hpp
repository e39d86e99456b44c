#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "base/wire.hpp"
#include "graph/snapshot.hpp"
#include "kith/value.hpp"

/// Page sizes and continuation tokens. A token holds a place, and a checksum over that and the
/// request that it belongs to: so any node can take it, and none takes it for another request.
namespace kith::server {

/// From a number, or a string that holds one in JSON. Nothing for null.
[[nodiscard]] Result<std::optional<std::size_t>> read_page_size(const Value& given,
                                                                std::size_t most);

/// Refuses what OpenFGA does before it looks into a token.
[[nodiscard]] Result<> check_token_shape(std::string_view token);
[[nodiscard]] Failure foreign_token(std::string_view token);

/// The state that a token's first page was of, if `latest` is that store and still has it.
[[nodiscard]] Result<graph::Snapshot> state_of_token(const graph::Snapshot& latest,
                                                     StoreNumber store, Revision revision,
                                                     std::string_view token);

using Digest = std::pair<std::uint64_t, std::uint64_t>;
[[nodiscard]] Digest digest(std::string_view bytes);

[[nodiscard]] std::string seal(std::string_view request, std::string place);
[[nodiscard]] Result<std::string> unseal(std::string_view request, std::string_view token);

template <class Place>
[[nodiscard]] std::string make_token(std::string_view request, const Place& place) {
  return seal(request, wire::pack(place));
}

/// Nothing for an empty token.
template <class Place>
[[nodiscard]] Result<std::optional<Place>> read_token(std::string_view request,
                                                      std::string_view token) {
  if (token.empty()) return std::nullopt;
  KITH_ASSIGN(const std::string bytes, unseal(request, token));
  Result<Place> place = wire::unpack<Place>(bytes);
  if (!place) return foreign_token(token);
  return *std::move(place);
}

}  // namespace kith::server
