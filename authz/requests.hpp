#pragma once

#include <string>
#include <vector>

#include "authz/model.hpp"
#include "authz/tuple.hpp"
#include "base/result.hpp"
#include "base/value.hpp"

/// Reads the bodies of OpenFGA's requests, and refuses what OpenFGA refuses, with its error codes.
namespace kith::authz {

struct CheckRequest {
  Tuple tuple;
  std::vector<Tuple> contextual{};
};

struct ListObjectsRequest {
  std::string type;
  std::string relation;
  User user;
  std::vector<Tuple> contextual{};
};

struct WriteRequest {
  /// No tuple stands twice among `writes` and `deletes`. Both can be empty with `ignore_missing`,
  /// which drops the deletes that are too malformed to exist.
  std::vector<Tuple> writes{};
  std::vector<Tuple> deletes{};
  bool ignore_duplicates = false;
  bool ignore_missing = false;
};

/// What any request may say about the state that it wants.
struct RequestOptions {
  /// Empty for the store's latest model.
  std::string model_id{};
  bool higher_consistency = false;
};

[[nodiscard]] Result<RequestOptions> read_options(const Value& body);

/// Every type and relation in a result is in `model`, except in `WriteRequest::deletes`: a tuple
/// that an older model allowed can still be deleted.
[[nodiscard]] Result<CheckRequest> read_check(const Value& body, const Model& model);
[[nodiscard]] Result<ListObjectsRequest> read_list_objects(const Value& body, const Model& model);
[[nodiscard]] Result<WriteRequest> read_write(const Value& body, const Model& model);

/// The name in the body of a request to create a store.
[[nodiscard]] Result<std::string> read_store_name(const Value& body);

}  // namespace kith::authz
