#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace kith {

/// What the library throws. Its message names the cause and the place.
class GraphError : public std::runtime_error {
 public:
  enum class Kind : std::uint8_t {
    invalid,    ///< The arguments are wrong, or the stored data is not what they expect.
    not_found,  ///< A handle's node does not exist.
    conflict,   ///< What would be added exists already, and differs.
    failed,     ///< A fault of the disk or of Kith.
  };

  GraphError(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}

  [[nodiscard]] Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

}  // namespace kith
