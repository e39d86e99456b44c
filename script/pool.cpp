#include "script/pool.hpp"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "base/cancellation.hpp"
#include "script/backlog.hpp"
#include "script/codec.hpp"
#include "script/runner.hpp"

namespace kith::script {
namespace {

/// Work that goes back into the queue after each step, so that a batch full of endless loops does
/// not keep a child from others. What it refers to belongs to a task that waits until it answers.
class Job {
 public:
  virtual ~Job() = default;

  /// True once the job has answered.
  virtual bool step(Runner& runner) = 0;

  /// Answers with an error.
  virtual void abandon(Error error) = 0;
};

class Description final : public Job {
 public:
  Description(const Script& script, Callback<Result<Shape>> done)
      : script_(script), done_(std::move(done)) {}

  bool step(Runner& runner) override {
    done_(runner.load(script_));
    return true;
  }

  void abandon(Error error) override { done_(Failure(std::move(error))); }

 private:
  const Script& script_;
  Callback<Result<Shape>> done_;
};

/// It is not run again if its child dies, since what it has asked for may have changed things.
class Call final : public Job {
 public:
  Call(const Script& script, const std::string& input, std::stop_token stop, Answerer answerer,
       Callback<Result<Value>> done)
      : script_(script),
        input_(input),
        stop_(std::move(stop)),
        answerer_(std::move(answerer)),
        done_(std::move(done)) {}

  bool step(Runner& runner) override {
    done_(run(runner));
    return true;
  }

  void abandon(Error error) override { done_(Failure(std::move(error))); }

 private:
  Result<Value> run(Runner& runner) const {
    KITH_TRY(still_wanted(stop_));
    KITH_TRY(runner.load(script_));
    std::string request = runner.begin_request(Command::call);
    put_text(request, input_);
    Result<std::string> reply = runner.exchange(request, answerer_);
    if (reply) {
      FieldReader fields(*reply);
      Result<Value> result = read_result(fields, script_);
      if (fields.ok() && fields.bytes_left() == 0) return result;
      reply = garbled_reply();
    }
    runner.retire();
    if (reply.error().kind == ErrorKind::invalid) return blame(script_, reply.error());
    return Failure(reply.error());
  }

  const Script& script_;
  const std::string& input_;
  std::stop_token stop_;
  Answerer answerer_;
  Callback<Result<Value>> done_;
};

template <class Input, class Output>
class Batch final : public Job {
 public:
  using Read = Result<Output> (*)(FieldReader&, const Script&);

  Batch(Command command, Read read, const Script& script, const std::vector<Input>& inputs,
        std::stop_token stop, Patience patience, Answerer answerer, Callback<Outcomes<Output>> done)
      : command_(command),
        read_(read),
        script_(script),
        inputs_(inputs),
        stop_(std::move(stop)),
        patience_(patience),
        answerer_(std::move(answerer)),
        done_(std::move(done)),
        backlog_(inputs.size()),
        outcomes_(inputs.size()) {}

  bool step(Runner& runner) override {
    const auto began = std::chrono::steady_clock::now();
    if (const Result<> advanced = advance(runner); !advanced) {
      abandon(advanced.error());
      return true;
    }
    patience_ -= std::chrono::steady_clock::now() - began;
    if (!backlog_.empty()) {
      if (patience_ > Patience::zero() || backlog_.first_open() == 0) return false;
      outcomes_.resize(backlog_.first_open());
    }
    done_(std::move(outcomes_));
    return true;
  }

  void abandon(Error error) override { done_(Failure(std::move(error))); }

 private:
  Result<> advance(Runner& runner) {
    if (backlog_.empty()) return {};
    KITH_TRY(still_wanted(stop_));
    const Backlog::Run run = backlog_.next();
    if (run.suspect) runner.retire();
    if (const Result<Shape> shape = runner.load(script_); !shape) {
      return condemn(run.size, shape.error());
    }
    const bool fresh = runner.is_fresh();
    std::string request = runner.begin_request(command_);
    const std::size_t sent = put_inputs(request, run);
    bool unanswered = false;
    const auto answer = [&](std::size_t input, std::string_view question,
                            const InTime& in_time) -> Result<std::string> {
      if (!answerer_ || input >= sent) return garbled_reply();
      Result<std::string> answered = answerer_(run.first + input, question, in_time);
      unanswered = !answered && answered.error().kind != ErrorKind::invalid;
      return answered;
    };
    Result<std::string> reply = runner.exchange(request, answer);
    if (reply) {
      if (accept(*reply, run.first, sent)) return {};
      reply = garbled_reply();
    }
    const std::uint32_t in_hand = runner.last_input();
    runner.retire();
    const Error& error = reply.error();
    if (unanswered || error.kind == ErrorKind::cancelled) return Failure(error);
    if (fresh && sent == 1) return condemn(1, blame(script_, error).value());
    backlog_.lose(sent, in_hand);
    return {};
  }

  /// Appends the first inputs of `run`, at least one, and gives their number.
  std::size_t put_inputs(std::string& request, const Backlog::Run& run) const {
    for (std::size_t count = 0; count < run.size; ++count) {
      const std::size_t size_before = request.size();
      put_input(request, inputs_[run.first + count]);
      if (request.size() < limits::script_message_bytes) continue;
      if (count == 0) return 1;
      // A large input goes alone, or the time to unpack it would count against the first.
      request.resize(size_before);
      return count;
    }
    return run.size;
  }

  bool accept(std::string_view reply, std::size_t first, std::size_t sent) {
    FieldReader fields(reply);
    std::size_t count = 0;
    do {
      outcomes_[first + count] = read_(fields, script_);
    } while (++count < sent && fields.ok() && fields.bytes_left() > 0);
    if (!fields.ok() || fields.bytes_left() > 0) return false;
    backlog_.settle(count);
    return true;
  }

  /// Fails the next inputs if the error is the script's, and otherwise the whole.
  Result<> condemn(std::size_t count, const Error& error) {
    if (error.kind != ErrorKind::invalid) return Failure(error);
    const std::size_t first = backlog_.next().first;
    for (std::size_t i = 0; i < count; ++i) outcomes_[first + i] = Failure(error);
    backlog_.settle(count);
    return {};
  }

  Command command_;
  Read read_;
  const Script& script_;
  const std::vector<Input>& inputs_;
  std::stop_token stop_;
  Patience patience_;
  Answerer answerer_;
  Callback<Outcomes<Output>> done_;
  Backlog backlog_;
  std::vector<Result<Output>> outcomes_;
};

Error stopped() { return {ErrorKind::cancelled, "scripts no longer run: the server is stopping"}; }

}  // namespace

class Pool::Workers {
 public:
  explicit Workers(PoolSettings settings) : settings_(std::move(settings)) {
    while (threads_.size() < std::max<std::size_t>(settings_.processes, 1)) {
      threads_.emplace_back([this] { work(); });
    }
  }

  void submit(std::unique_ptr<Job> job) {
    std::unique_lock lock(mutex_);
    if (stop_.stop_requested()) {
      lock.unlock();
      job->abandon(stopped());
      return;
    }
    queue_.push_back(std::move(job));
    lock.unlock();
    changed_.notify_one();
  }

  void stop() {
    std::call_once(stopping_, [this] {
      std::deque<std::unique_ptr<Job>> waiting;
      {
        const std::lock_guard lock(mutex_);
        stop_.request_stop();
        waiting.swap(queue_);
      }
      changed_.notify_all();
      for (const auto& job : waiting) job->abandon(stopped());
      for (std::thread& thread : threads_) thread.join();
    });
  }

 private:
  void work() {
    Runner runner(settings_, stop_.get_token());
    while (std::unique_ptr<Job> job = take()) {
      if (!job->step(runner)) submit(std::move(job));
    }
  }

  /// Null once the pool stops.
  std::unique_ptr<Job> take() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return stop_.stop_requested() || !queue_.empty(); });
    if (queue_.empty()) return nullptr;
    std::unique_ptr<Job> job = std::move(queue_.front());
    queue_.pop_front();
    return job;
  }

  const PoolSettings settings_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::unique_ptr<Job>> queue_;
  std::stop_source stop_;
  std::once_flag stopping_;
  std::vector<std::thread> threads_;
};

Pool::Pool(PoolSettings settings) : workers_(std::make_unique<Workers>(std::move(settings))) {}

Pool::~Pool() { stop(); }

Task<Result<Shape>> Pool::describe(const Script& script) {
  Completion<Result<Shape>> described([&](Callback<Result<Shape>> done) {
    workers_->submit(std::make_unique<Description>(script, std::move(done)));
  });
  co_return co_await described;
}

Task<Outcomes<Subgraph>> Pool::extract(const Script& script,
                                       const std::vector<ExtractInput>& inputs,
                                       std::stop_token stop, Patience patience) {
  Completion<Outcomes<Subgraph>> extracted([&](Callback<Outcomes<Subgraph>> done) {
    workers_->submit(std::make_unique<Batch<ExtractInput, Subgraph>>(
        Command::extract, read_subgraph, script, inputs, stop, patience, nullptr, std::move(done)));
  });
  co_return co_await extracted;
}

Task<Outcomes<std::string>> Pool::reduce(const Script& script,
                                         const std::vector<ReduceInput>& inputs,
                                         std::stop_token stop, Answerer answerer) {
  Completion<Outcomes<std::string>> reduced([&](Callback<Outcomes<std::string>> done) {
    workers_->submit(std::make_unique<Batch<ReduceInput, std::string>>(
        Command::reduce, read_properties, script, inputs, stop, Patience::max(),
        std::move(answerer), std::move(done)));
  });
  co_return co_await reduced;
}

Task<Result<Value>> Pool::call(const Script& script, const std::string& input, std::stop_token stop,
                               Answerer answerer) {
  Completion<Result<Value>> called([&](Callback<Result<Value>> done) {
    workers_->submit(
        std::make_unique<Call>(script, input, stop, std::move(answerer), std::move(done)));
  });
  co_return co_await called;
}

void Pool::stop() { workers_->stop(); }

}  // namespace kith::script
