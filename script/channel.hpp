#pragma once

#include <chrono>
#include <cstdint>
#include <limits>
#include <memory>
#include <string_view>
#include <utility>

#include "base/result.hpp"

/// The two things that a pool shares with a child: a socket, and a word of memory.
namespace kith::script {

/// Where a child finds its end of the socket.
inline constexpr int child_socket = 3;

/// An `unavailable` failure of the system call that was to do `action`.
[[nodiscard]] Failure system_failure(std::string_view action, int error_number);

[[nodiscard]] std::chrono::nanoseconds thread_cpu_time();

/// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();

  [[nodiscard]] int get() const { return number_; }

 private:
  int number_;
};

/// The index, within its request, of the input that a child is working on. The child's JavaScript
/// stores it directly, and the pool can read it while the child hangs and after it has died.
class Progress {
 public:
  static constexpr std::uint32_t no_input = std::numeric_limits<std::uint32_t>::max();

  /// Makes the word, and sends it through the socket.
  [[nodiscard]] static Result<Progress> offer(int socket);
  [[nodiscard]] static Result<Progress> accept(int socket);

  [[nodiscard]] std::uint32_t get() const;
  void set(std::uint32_t input);
  [[nodiscard]] std::uint32_t* word() { return word_.get(); }

 private:
  struct Unmap {
    void operator()(std::uint32_t* word) const;
  };

  explicit Progress(std::uint32_t* word) : word_(word) {}
  static Result<Progress> map(const Descriptor& memory);

  std::unique_ptr<std::uint32_t, Unmap> word_;
};

}  // namespace kith::script
