#pragma once

#include <cstddef>

/// Every fixed limit. Those that an operator can change are settings instead.
namespace kith::limits {

inline constexpr std::size_t kib = 1024;
inline constexpr std::size_t mib = 1024 * kib;

/// Levels of arrays and objects in a JSON or MessagePack value.
inline constexpr std::size_t value_depth = 128;

/// Both are set by the width of their part of a ref. Symbols are counted for each store.
inline constexpr std::size_t partitions = 255;
inline constexpr std::size_t symbols = 65535;

/// One write, and all the writes that wait for the sequencer.
inline constexpr std::size_t write_bytes = 128 * mib;
inline constexpr std::size_t waiting_write_bytes = 256 * mib;
/// A log record takes no further write once it is this long.
inline constexpr std::size_t record_bytes = 4 * mib;

/// One change event.
inline constexpr std::size_t event_bytes = 16 * mib;
/// A request to publish events stops once this many of its lines are rejected.
inline constexpr std::size_t rejected_lines = 100'000;
/// The edges that one step of a walk may test against its filter.
inline constexpr std::size_t walk_candidates = 1'000'000;
/// The dead letters that one retry takes, oldest first, and that a status counts.
inline constexpr std::size_t retried_letters = 1'000'000;
inline constexpr std::size_t counted_letters = 10'000;
/// What one walk from one document may reach: nodes, and their documents as JSON.
inline constexpr std::size_t walk_nodes = 100'000;
inline constexpr std::size_t walk_bytes = 32 * mib;

/// One HTTP request: its body, and its request line and headers together.
inline constexpr std::size_t http_body_bytes = 64 * mib;
inline constexpr std::size_t http_head_bytes = 64 * kib;
/// The request bodies that one network thread holds at once. Small bodies are always taken.
inline constexpr std::size_t http_thread_body_bytes = 256 * mib;
inline constexpr std::size_t http_connections = 10'000;
/// Longer than the common clients keep an idle connection, so that they are the ones to close it.
inline constexpr std::size_t http_idle_ms = 120'000;
/// How far a request or a response in transit may fall behind the slowest rate.
inline constexpr std::size_t http_stall_ms = 30'000;
inline constexpr std::size_t http_slowest_bytes_per_second = 8 * kib;
/// How long a stopping server waits for a client to take its response.
inline constexpr std::size_t http_stop_ms = 3'000;

/// OpenFGA's limits on a model. Its size is that of its Protocol Buffers form.
inline constexpr std::size_t model_types = 100;
inline constexpr std::size_t model_bytes = 256 * kib;
inline constexpr std::size_t type_name_characters = 254;
inline constexpr std::size_t relation_name_characters = 50;

/// Levels of `or`, `and` and `but not` in one relation. Each takes three levels of JSON.
inline constexpr std::size_t rewrite_depth = 32;

/// A condition's expression: its length and its levels of nesting. Both are cel-go's.
inline constexpr std::size_t expression_characters = 100'000;
inline constexpr std::size_t expression_depth = 250;
/// Type inference: its levels, and its steps for one expression. A macro can double a type.
inline constexpr std::size_t inference_depth = 1'000;
inline constexpr std::size_t inference_steps = 2'000'000;
/// All the literal regular expressions of one expression, as compiled.
inline constexpr std::size_t pattern_instructions = 1'000'000;
/// The strings, lists and maps that one evaluation makes. Joining two lists of any size costs 1.
inline constexpr std::size_t evaluation_bytes = 64 * mib;
/// The steps of one evaluation that have no fixed cost. A macro with a constant body is free.
inline constexpr std::size_t free_evaluation_steps = 10'000'000;
/// OpenFGA's limits on conditions.
inline constexpr std::size_t condition_name_characters = 50;
inline constexpr std::size_t model_conditions = 25;
inline constexpr std::size_t condition_parameters = 25;

/// One page of a list, and the tuples in one request of an import or an export.
inline constexpr std::size_t list_page_size = 1'000'000;
inline constexpr std::size_t bulk_tuples = 20'000;
/// The tuples of one object or user that one request may delete.
inline constexpr std::size_t deleted_tuples = 1'000'000;
/// The steps that an explanation shows.
inline constexpr std::size_t explained_steps = 100'000;

/// OpenFGA's limits on a request.
inline constexpr std::size_t batch_checks = 50;
inline constexpr std::size_t tuple_context_bytes = 32 * kib;
inline constexpr std::size_t assertions = 100;
inline constexpr std::size_t assertion_contextual_tuples = 20;
inline constexpr std::size_t assertions_bytes = 64'000;
inline constexpr std::size_t write_tuples = 100;
inline constexpr std::size_t contextual_tuples = 100;
inline constexpr std::size_t object_characters = 256;
inline constexpr std::size_t user_bytes = 512;
inline constexpr std::size_t page_size = 100;
inline constexpr std::size_t default_page_size = 50;
inline constexpr std::size_t store_name_min_characters = 3;
inline constexpr std::size_t store_name_max_characters = 64;

/// A type, label, relation or namespace.
inline constexpr std::size_t name_bytes = 254;
/// A node's id.
inline constexpr std::size_t id_bytes = 1024;

/// One entry of a collection, as it is stored. A node's payload has the same limit as a value.
inline constexpr std::size_t entry_key_bytes = 8 * kib;
inline constexpr std::size_t entry_value_bytes = 16 * mib;
/// One sample: its rows times its collections, and its values as they are stored.
inline constexpr std::size_t sample_cells = 1'000'000;
inline constexpr std::size_t sample_bytes = 64 * mib;
/// The collections and persistent nodes that the `reduce`s of one document may read.
inline constexpr std::size_t reduced_collections = 1'000;

/// The text of one file of a project.
inline constexpr std::size_t project_file_bytes = 1 * mib;
/// Each dot in a TOML key nests a table, and toml++ recurses through them with no limit of its own.
inline constexpr std::size_t toml_dots = 10'000;
/// Kafka's limit on a topic's name.
inline constexpr std::size_t topic_bytes = 249;
/// What `extract` may give for one document: edges and points together.
inline constexpr std::size_t extracted_edges = 100'000;
/// What a script may give for one document: its edges, or its properties as JSON.
inline constexpr std::size_t script_result_bytes = 16 * mib;
/// One message to or from a script's process holds no further document once it is this long.
inline constexpr std::size_t script_message_bytes = 1 * mib;
/// The scripts that one process keeps loaded.
inline constexpr std::size_t loaded_scripts = 64;

/// A path query or a schema: its text, its levels of nesting, and its parts once every alias and
/// computed field stands where it is used.
inline constexpr std::size_t query_bytes = 4 * mib;
inline constexpr std::size_t query_depth = 200;
inline constexpr std::size_t query_parts = 1'000'000;
/// One string, array or JSON value that a query makes, and the digits of one number.
inline constexpr std::size_t query_value_bytes = 64 * mib;
inline constexpr std::size_t query_digits = 10'000;
/// The queries that wait for a thread.
inline constexpr std::size_t waiting_queries = 1'024;
/// The paths that one alias view follows from its root.
inline constexpr std::size_t alias_walks = 256;

/// A Kafka consumer stops fetching while it holds this many records, or bytes of their values.
inline constexpr std::size_t kafka_prefetch_records = 50'000;
inline constexpr std::size_t kafka_prefetch_bytes = 16 * mib;
/// One fetch, as compressed. A larger batch is still fetched, alone.
inline constexpr std::size_t kafka_fetch_bytes = 1 * mib;
/// One message to Kafka, and all that a producer queues. The brokers' own limit is usually lower.
inline constexpr std::size_t kafka_message_bytes = 32 * mib;

}  // namespace kith::limits
