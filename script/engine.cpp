#include "script/engine.hpp"

#include <JavaScriptCore/JavaScript.h>
#include <jsc/jsc.h>

#include <algorithm>
#include <array>
#include <initializer_list>
#include <optional>

#include "base/invariant.hpp"
#include "base/json.hpp"
#include "base/limits.hpp"
#include "script/runtime.hpp"

// The library exports these, but its package lacks their header, JSContextRefPrivate.h.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void JSContextGroupSetExecutionTimeLimit(JSContextGroupRef group, double seconds,
                                         bool (*should_terminate)(JSContextRef, void*), void* data);
JSStringRef JSContextCreateBacktrace(JSContextRef context, unsigned max_frames);
}
// NOLINTEND(readability-identifier-naming)

namespace kith::script {
namespace {

using Seconds = std::chrono::duration<double>;

/// What stack traces call the script; `runtime/wire.js` looks for it.
constexpr const char* script_url = "kith:conf";

template <auto Release>
struct Releaser {
  void operator()(auto* reference) const { Release(reference); }
};

using String = std::unique_ptr<OpaqueJSString, Releaser<JSStringRelease>>;

String make_string(const char* text) { return String(JSStringCreateWithUTF8CString(text)); }

std::string to_utf8(const String& string) {
  if (!string) return {};
  std::string text(JSStringGetMaximumUTF8CStringSize(string.get()), '\0');
  const std::size_t size_with_end = JSStringGetUTF8CString(string.get(), text.data(), text.size());
  text.resize(std::max<std::size_t>(size_with_end, 1) - 1);
  return text;
}

/// Whether the first thing after any comments is `{` or a function without a name, which a program
/// would read as a statement.
bool starts_like_statement(std::string_view text) {
  const auto skip = [&](std::size_t size) { text.remove_prefix(std::min(size, text.size())); };
  const auto skip_blanks = [&] { skip(text.find_first_not_of(" \t\r\n")); };
  for (skip_blanks(); text.starts_with("//") || text.starts_with("/*"); skip_blanks()) {
    const std::string_view end = text[1] == '/' ? "\n" : "*/";
    skip(text.find(end, 2));
    skip(end.size());
  }
  constexpr std::string_view keyword = "function";
  if (!text.starts_with(keyword)) return text.starts_with('{');
  skip(keyword.size());
  skip_blanks();
  return text.starts_with('(');
}

/// A function of one string, which calls `ask`.
JSObjectRef make_asker(JSContextRef context, Engine::Ask& ask) {
  JSClassDefinition definition = kJSClassDefinitionEmpty;
  definition.callAsFunction = [](JSContextRef caller, JSObjectRef self, JSObjectRef /*receiver*/,
                                 std::size_t count, const JSValueRef* arguments,
                                 JSValueRef* /*thrown*/) {
    if (count != 1) return JSValueMakeUndefined(caller);
    const std::string question =
        to_utf8(String(JSValueToStringCopy(caller, arguments[0], nullptr)));
    const std::string answer = (*static_cast<Engine::Ask*>(JSObjectGetPrivate(self)))(question);
    return JSValueMakeString(caller, make_string(answer.c_str()).get());
  };
  const std::unique_ptr<OpaqueJSClass, Releaser<JSClassRelease>> type(JSClassCreate(&definition));
  return JSObjectMake(context, type.get(), &ask);
}

void set_options(std::size_t memory_limit_bytes) {
  // The collector paces itself by the machine's memory, and would let garbage pass the limit.
  jsc_options_set_uint("forceRAMSize",
                       static_cast<guint>(std::min<std::size_t>(memory_limit_bytes, G_MAXUINT)));
  jsc_options_set_uint("numberOfGCMarkers", 1);
  // Without polling, each look at the clock would throw optimised code away.
  jsc_options_set_boolean("usePollingTraps", TRUE);
  // A tail call would drop the script's line from the stack trace of an error.
  jsc_options_set_boolean("useTailCalls", FALSE);
  jsc_options_set_boolean("useWasm", FALSE);
}

/// A global object of its own, with the runtime in it.
class Context {
 public:
  Context(JSContextGroupRef group, Progress& progress, Engine::Ask& ask)
      : context_(JSGlobalContextCreateInGroup(group, nullptr)) {
    const Value::Object limits{{"name_bytes", limits::name_bytes},
                               {"id_bytes", limits::id_bytes},
                               {"edges", limits::extracted_edges},
                               {"result_bytes", limits::script_result_bytes},
                               {"message_bytes", limits::script_message_bytes},
                               {"no_input", Progress::no_input}};
    JSValueRef runtime = evaluate(runtime_text, "kith:runtime", nullptr);
    KITH_INVARIANT(runtime != nullptr);
    JSValueRef entries = invoke(
        runtime, {JSObjectMakeTypedArrayWithBytesNoCopy(context_, kJSTypedArrayTypeUint32Array,
                                                        progress.word(), sizeof *progress.word(),
                                                        nullptr, nullptr, nullptr),
                  JSValueMakeFromJSONString(context_, make_string(to_json(limits).c_str()).get()),
                  make_asker(context_, ask)});
    KITH_INVARIANT(entries != nullptr);
    entries_ = JSValueToObject(context_, entries, nullptr);
    JSValueProtect(context_, entries_);
  }

  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  ~Context() {
    JSValueUnprotect(context_, entries_);
    JSGlobalContextRelease(context_);
  }

  /// Null if the code throws.
  JSValueRef evaluate(const char* code, const char* url, JSValueRef* thrown) const {
    return JSEvaluateScript(context_, make_string(code).get(), nullptr, make_string(url).get(), 1,
                            thrown);
  }

  [[nodiscard]] JSValueRef string(const std::string& text) const {
    return JSValueMakeString(context_, make_string(text.c_str()).get());
  }

  /// Calls an entry point of the runtime. Empty if that did not return.
  std::string call(const char* entry, std::initializer_list<JSValueRef> arguments) const {
    JSValueRef result = invoke(
        JSObjectGetProperty(context_, entries_, make_string(entry).get(), nullptr), arguments);
    if (result == nullptr) return {};
    return to_utf8(String(JSValueToStringCopy(context_, result, nullptr)));
  }

 private:
  [[nodiscard]] JSValueRef invoke(JSValueRef function,
                                  std::initializer_list<JSValueRef> arguments) const {
    return JSObjectCallAsFunction(context_, JSValueToObject(context_, function, nullptr), nullptr,
                                  arguments.size(), arguments.begin(), nullptr);
  }

  JSGlobalContextRef context_;
  JSObjectRef entries_ = nullptr;
};

/// Turns the engine's limit on a call into a limit on each input of the call: it looks several
/// times per limit, and ends the call once the same input has been in hand for all of it.
class Watchdog {
 public:
  Watchdog(JSContextGroupRef group, const Progress& progress, Seconds limit)
      : group_(group), progress_(progress), limit_(limit) {
    arm();
  }

  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;

  /// Forgets the last request. Gives the stack trace at which it was ended, if it was.
  std::optional<std::string> reset() {
    input_ = Progress::no_input;
    return std::exchange(ended_at_, std::nullopt);
  }

  [[nodiscard]] bool fired() const { return ended_at_.has_value(); }

 private:
  static constexpr int looks_per_limit = 8;
  static constexpr unsigned traced_frames = 16;

  void arm() {
    const auto look = [](JSContextRef context, void* self) {
      return static_cast<Watchdog*>(self)->should_terminate(context);
    };
    JSContextGroupSetExecutionTimeLimit(group_, limit_.count() / looks_per_limit, look, this);
  }

  bool should_terminate(JSContextRef context) {
    const std::uint32_t input = progress_.get();
    const Seconds now = thread_cpu_time();
    if (input != input_) {
      input_ = input;
      since_ = now;
    } else if (input != Progress::no_input && now - since_ >= limit_) {
      ended_at_ = to_utf8(String(JSContextCreateBacktrace(context, traced_frames)));
      return true;
    }
    arm();
    return false;
  }

  JSContextGroupRef group_;
  const Progress& progress_;
  Seconds limit_;
  std::uint32_t input_ = Progress::no_input;
  Seconds since_{};
  std::optional<std::string> ended_at_;
};

}  // namespace

class Engine::Machine {
 public:
  Machine(Progress& progress, std::chrono::milliseconds time_limit, Ask ask)
      : progress_(progress),
        ask_(std::move(ask)),
        time_limit_(time_limit),
        group_(JSContextGroupCreate()),
        watchdog_(group_.get(), progress, time_limit) {}

  std::string serve(Command command, std::size_t slot, const std::string& body) {
    std::optional<Context>& context = slots_.at(slot);
    if (command == Command::load || command == Command::load_function) {
      context.emplace(group_.get(), progress_, ask_);
    }
    KITH_INVARIANT(context.has_value());
    progress_.set(0);
    std::string reply = run(*context, command, body);
    progress_.set(Progress::no_input);
    const std::optional<std::string> trace = watchdog_.reset();
    if (!trace) return reply;
    // An end that came in a promise's callback is still pending, and would hit the next call.
    context->evaluate("", script_url, nullptr);
    return context->call("interrupted",
                         {context->string(*trace), context->string(too_slow(time_limit_))});
  }

 private:
  std::string run(const Context& context, Command command, const std::string& body) {
    if (command == Command::extract) return context.call("extract", {context.string(body)});
    if (command == Command::reduce) return context.call("reduce", {context.string(body)});
    if (command == Command::call) return context.call("call", {context.string(body)});
    const std::string program = starts_like_statement(body) ? "0," + body : body;
    JSValueRef thrown = nullptr;
    JSValueRef value = context.evaluate(program.c_str(), script_url, &thrown);
    if (watchdog_.fired()) return {};
    if (value == nullptr) return context.call("threw", {thrown});
    if (command == Command::load_function) return context.call("declareFunction", {value});
    return context.call("declare", {context.string(body), value});
  }

  Progress& progress_;
  Ask ask_;
  std::chrono::milliseconds time_limit_;
  std::unique_ptr<const OpaqueJSContextGroup, Releaser<JSContextGroupRelease>> group_;
  Watchdog watchdog_;
  std::array<std::optional<Context>, limits::loaded_scripts> slots_;
};

Engine::Engine(Progress& progress, std::chrono::milliseconds time_limit,
               std::size_t memory_limit_bytes, Ask ask) {
  set_options(memory_limit_bytes);
  machine_ = std::make_unique<Machine>(progress, time_limit, std::move(ask));
  // The engine opens its source of randomness, among others, on first use.
  machine_->serve(Command::load, 0, "Math.random(); ({})");
}

Engine::~Engine() = default;

std::string Engine::serve(Command command, std::size_t slot, const std::string& body) {
  return machine_->serve(command, slot, body);
}

}  // namespace kith::script
