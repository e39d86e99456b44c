#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>

#include "base/json.hpp"
#include "base/limits.hpp"
#include "cli/commands.hpp"
#include "cli/destination.hpp"
#include "cli/event_splitter.hpp"
#include "cli/foreign_format.hpp"
#include "cli/input_file.hpp"

namespace kith::cli {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::size_t batch_bytes = limits::mib;
/// Leaves room in a request for what --type adds.
constexpr std::size_t event_bytes = limits::http_body_bytes - limits::mib;
/// How long an event from a slow pipe waits for a batch to fill.
constexpr std::chrono::milliseconds batch_time{200};

/// Without opening it, which would wait for a named pipe's writer.
Result<> check_readable(const std::string& path) {
  if (path == "-") return {};
  if (access(path.c_str(), R_OK) != 0) {
    return invalid("{}: {}", path, std::generic_category().message(errno));
  }
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) {
    return invalid("{}: this is a folder; name the files in it", path);
  }
  return {};
}

/// Sends files in batches, and reports rejections in the order of their lines.
class Publisher {
 public:
  Publisher(const Publish& command, bool json, Destination& destination, Console& console)
      : command_(command), json_(json), destination_(destination), console_(console) {}

  Result<> run() {
    // Rejections are printed as they come, so that any number of them fits in memory.
    if (json_) console_.print_json(R"({"rejected":[)");
    Result<> outcome;
    for (const std::string& path : command_.files) {
      if (outcome) outcome = publish(path);
    }
    print_totals();
    if (!outcome || rejected_ == 0) return outcome;
    return invalid("{} {} rejected", rejected_, rejected_ == 1 ? "event was" : "events were");
  }

 private:
  struct Batch {
    std::vector<std::string> events;
    std::vector<std::size_t> lines;
    /// Each line that is rejected, and why.
    std::vector<std::pair<std::size_t, std::string>> faults;
    std::size_t bytes = 0;
    Clock::time_point due;
  };

  Result<> publish(const std::string& path) {
    KITH_ASSIGN(InputFile file, InputFile::open(path));
    EventSplitter splitter(event_bytes);
    for (bool first = true; !file.ended(); first = false) {
      const auto patience = std::chrono::ceil<std::chrono::milliseconds>(batch_.due - Clock::now());
      if (batch_.bytes > 0 && !file.ready_within(std::max(patience, patience.zero()))) {
        KITH_TRY(flush(file));
      }
      KITH_ASSIGN(const std::string text, file.read_text());
      if (const Result<> known = first ? refuse_foreign_format(text) : Result<>(); !known) {
        return at(file.name(), known.error());
      }
      for (SplitEvent& event : splitter.feed(text, file.ended())) {
        KITH_TRY(add(std::move(event), file));
      }
    }
    return flush(file);
  }

  Result<> add(SplitEvent event, const InputFile& file) {
    Result<std::string>& text = event.text;
    if (text && !command_.type.empty()) text = event_of_document(command_.type, *text);
    const std::size_t bytes = 1 + (text ? text->size() : text.error().message.size());
    if (batch_.bytes + bytes > batch_bytes) KITH_TRY(flush(file));
    if (batch_.bytes == 0) batch_.due = Clock::now() + batch_time;
    batch_.bytes += bytes;
    if (text) {
      batch_.events.push_back(*std::move(text));
      batch_.lines.push_back(event.line);
    } else {
      batch_.faults.emplace_back(event.line, std::move(text.error().message));
    }
    return {};
  }

  Result<> flush(const InputFile& file) {
    Batch batch = std::exchange(batch_, {});
    auto receipt = batch.events.empty() ? Receipt() : destination_.send(batch.events);
    if (!receipt) {
      return fail(receipt.error().kind, "{}\nthe events from {}:{} on are not confirmed",
                  receipt.error().message, file.name(), batch.lines.front());
    }
    taken_ += receipt->taken;
    skipped_ += receipt->skipped;
    for (auto& [index, cause] : receipt->rejections) {
      batch.faults.emplace_back(batch.lines[index], std::move(cause));
    }
    std::ranges::sort(batch.faults);
    for (const auto& [line, cause] : batch.faults) reject(file.name(), line, cause);
    if (!json_)
      console_.show_progress(fmt::format("{}{}: {}", file.name(), file.progress(), totals()));
    return {};
  }

  void reject(const std::string& file, std::size_t line, const std::string& cause) {
    if (json_) {
      const Value::Object entry{{"file", file}, {"line", line}, {"message", cause}};
      console_.print_json((rejected_ == 0 ? "" : ",") + to_json(entry));
    } else {
      console_.report(fmt::format("{}:{}: {}", file, line, cause));
    }
    ++rejected_;
  }

  [[nodiscard]] std::string totals() const {
    if (!command_.kafka.empty()) return fmt::format("{} sent, {} rejected", taken_, rejected_);
    return fmt::format("{} applied, {} skipped, {} rejected", taken_, skipped_, rejected_);
  }

  void print_totals() {
    if (!json_) {
      console_.print(totals());
    } else if (command_.kafka.empty()) {
      console_.print_json(fmt::format("],\"applied\":{},\"skipped\":{}}}\n", taken_, skipped_));
    } else {
      console_.print_json(fmt::format("],\"sent\":{}}}\n", taken_));
    }
  }

  const Publish& command_;
  bool json_;
  Destination& destination_;
  Console& console_;
  Batch batch_;
  std::size_t taken_ = 0;
  std::size_t skipped_ = 0;
  std::size_t rejected_ = 0;
};

}  // namespace

Result<> execute(const Publish& command, const ClientOptions& options, Console& console) {
  for (const std::string& path : command.files) KITH_TRY(check_readable(path));
  KITH_ASSIGN(const auto destination, command.kafka.empty()
                                          ? open_store_destination(options)
                                          : open_kafka_destination(command.kafka, command.topic));
  return Publisher(command, options.json, *destination, console).run();
}

}  // namespace kith::cli
