#pragma once

#include <string>
#include <vector>

#include "base/result.hpp"
#include "script/script.hpp"
#include "script/wire.hpp"

/// Inputs and outcomes as fields. A script shares its context with the code that writes its
/// outcomes, so everything that is read is validated here.
namespace kith::script {

void put_input(std::string& out, const ExtractInput& input);
void put_input(std::string& out, const ReduceInput& input);

/// Each reads one outcome, whose error names `script`. It counts only if the reader is still ok.
[[nodiscard]] Result<Shape> read_shape(FieldReader& reply, const Script& script);
[[nodiscard]] Result<Subgraph> read_subgraph(FieldReader& reply, const Script& script);
[[nodiscard]] Result<std::string> read_properties(FieldReader& reply, const Script& script);
[[nodiscard]] Result<Value> read_result(FieldReader& reply, const Script& script);

/// The script's failure as a whole, where no line is more to blame than its first.
[[nodiscard]] Failure blame(const Script& script, Error error);

}  // namespace kith::script
