#pragma once

#include "query/compile.hpp"

namespace kith::project {

/// Text that is equal for two aliases only if they give the same on all data. It holds the checked
/// tree and the declarations that it reads by, so nothing else in a schema changes it.
[[nodiscard]] std::string meaning_of(const query::Schema& schema, const query::typed::Expr& alias);

}  // namespace kith::project
