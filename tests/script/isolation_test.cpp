// What a script cannot do to other inputs, other scripts, the server or the machine.
#include <fcntl.h>
#include <seccomp.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <future>
#include <thread>

#include "script/codec.hpp"
#include "script/sandbox.hpp"
#include "tests/script/fixture.hpp"
#include "tests/support/scratch_folder.hpp"

namespace kith::script {
namespace {

using namespace std::chrono_literals;
using test::error_of;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

const PoolSettings patient{KITH_SCRIPT_HOST, 1, 10min};
const PoolSettings hasty{KITH_SCRIPT_HOST, 1, 100ms};
const PoolSettings small{KITH_SCRIPT_HOST, 1, 10s, 64 * limits::mib};

constexpr std::string_view echo = "subgraph.add_edge_to('l', `t:${subgraph.id}`);";

/// Runs 40 documents, of which 7 and 39 do `misdeed` on line 2, and expects only those to fail.
void expect_only_the_guilty_fail(const PoolSettings& settings, std::string_view misdeed,
                                 const testing::Matcher<std::string>& error) {
  Pool pool(settings);
  const Script script =
      extracting(fmt::format("if (subgraph.id % 32 == 7) {{ {} }}\n{}", misdeed, echo));
  const Texts outcomes = extract(pool, script, numbered(40));
  ASSERT_EQ(outcomes.size(), 40);
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    if (i % 32 == 7) {
      EXPECT_THAT(outcomes[i], error);
    } else {
      EXPECT_EQ(outcomes[i], fmt::format(">l t:{}", i));
    }
  }
}

std::filesystem::path proc(pid_t pid) { return fmt::format("/proc/{}", pid); }

std::string read_file(const std::filesystem::path& path) {
  std::stringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

/// The number at a place in /proc/PID/stat, counted from 1; 0 if the process has gone.
long stat_of(const std::filesystem::path& process, int place) {
  const std::string stat = read_file(process / "stat");
  std::istringstream fields(stat.substr(stat.rfind(')') + 1));
  std::string field = "0";
  for (int i = 3; i <= place; ++i) fields >> field;
  return std::stol(field);
}

/// Waits until `parent` has a child that has used `cpu` of time.
pid_t child_of(pid_t parent, std::chrono::milliseconds cpu = 0ms) {
  for (;; std::this_thread::sleep_for(10ms)) {
    for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
      const std::string name = entry.path().filename();
      if (std::isdigit(name[0]) == 0 || stat_of(entry, 4) != parent) continue;
      if (stat_of(entry, 14) * 1000 / sysconf(_SC_CLK_TCK) >= cpu.count()) return std::stoi(name);
    }
  }
}

TEST(Limits, AnEndlessLoopFailsAloneAtItsLine) {
  expect_only_the_guilty_fail(
      hasty, "try { for (;;); } catch {}",
      "conf/a.conf.js:2: the script ran longer than its time limit of 100 ms");
}

TEST(Limits, ALoopThatTheEngineCannotEndFailsAlone) {
  // One native search of 10^13 steps. Only the pool can end it, and the pool knows no line.
  expect_only_the_guilty_fail(
      hasty, "doc.at = 'b'.repeat(8e6).lastIndexOf('b'.repeat(4e6) + 'ac');",
      "conf/a.conf.js:1: the script ran longer than its time limit of 100 ms");
}

TEST(Limits, ALoopInAPromiseFailsItsOwnDocument) {
  Pool pool(hasty);
  const Script script = extracting(
      fmt::format("if (subgraph.id == 0) Promise.resolve().then(() => {{ for (;;); }}); {}", echo));
  EXPECT_THAT(extract(pool, script, numbered(2)), ElementsAre(HasSubstr("time limit"), ">l t:1"));
}

TEST(Limits, ALoopWhileLoadingFailsTheScript) {
  Pool pool(hasty);
  for (const char* text : {"\nfor (;;) Math.random();", "\n({ get walks() { for (;;); } })"}) {
    EXPECT_THAT(error_of(block_on(pool.describe(conf(text)))).message,
                AllOf(StartsWith("conf/a.conf.js:2: "), HasSubstr("time limit")));
  }
  const Script later = conf("Promise.resolve().then(() => { for (;;); }); ({})");
  EXPECT_THAT(extract(pool, later, numbered(2)), testing::Each(HasSubstr("time limit")));
  EXPECT_THAT(extract(pool, extracting(echo), numbered(1)), ElementsAre(">l t:0"));
}

TEST(Limits, TimeIsForEachDocumentAndNotTheBatch) {
  Pool pool(hasty);
  const Script script = extracting("for (const end = Date.now() + 5; Date.now() < end;);");
  EXPECT_THAT(extract(pool, script, numbered(200)), testing::Each(""));
}

TEST(Limits, TimeWithoutTheProcessorDoesNotCount) {
  Pool pool(hasty);
  const Script script = extracting(echo);
  extract(pool, script, numbered(1));
  const pid_t child = child_of(getpid());
  kill(child, SIGSTOP);
  auto outcomes = std::async([&] { return extract(pool, script, numbered(1)); });
  EXPECT_EQ(outcomes.wait_for(1s), std::future_status::timeout);
  kill(child, SIGCONT);
  EXPECT_THAT(outcomes.get(), ElementsAre(">l t:0"));
}

TEST(Limits, AMemoryHogFailsAlone) {
  expect_only_the_guilty_fail(
      small, "for (const kept = [];;) kept.push(new Uint8Array(1 << 20).fill(1));",
      "conf/a.conf.js:1: the script needs more than its memory limit of 64 MiB");
}

TEST(Limits, ABatchOutOfPatienceGivesOnlyOutcomesOfInputsThatRan) {
  Pool pool(small);
  const Script script = extracting(R"(
      for (const kept = []; subgraph.id === '1';) kept.push(new Uint8Array(1 << 20).fill(1));
      subgraph.add_edge_to('l', `t:${subgraph.id}`);)");
  const auto outcomes =
      test::must(block_on(pool.extract(script, numbered(3), {}, Patience::zero())));
  ASSERT_EQ(outcomes.size(), 2);
  const Subgraph first = test::must(outcomes[0]);
  ASSERT_EQ(first.edges.size(), 1);
  EXPECT_EQ(show(first.edges[0]), ">l t:0");
  EXPECT_THAT(test::error_of(outcomes[1]).message, HasSubstr("memory limit"));
}

TEST(Limits, NoDocumentIsBlamedForWhatOthersLeftBehind) {
  Pool pool(small);
  const Script script = extracting("(globalThis.kept ||= []).push(new Uint8Array(4e6).fill(1));");
  EXPECT_THAT(extract(pool, script, numbered(60)), testing::Each(""));
}

TEST(Limits, GarbageDoesNotCount) {
  Pool pool(small);
  const Script script =
      extracting("for (let i = 0; i < 5e4; ++i) doc[i % 9] = Array(1000).fill(i);");
  EXPECT_THAT(extract(pool, script, numbered(1)), ElementsAre(""));
}

TEST(Scripts, ShareNoGlobalsAndOutliveTheCache) {
  Pool pool(patient);
  for (int round = 0; round < 2; ++round) {
    for (std::size_t i = 0; i < limits::loaded_scripts + 2; ++i) {
      const Script script = extracting(fmt::format(
          "Object.prototype.mark ||= `{}`; subgraph.add_edge_to('l', `t:${{doc.mark}}`);", i));
      ASSERT_THAT(extract(pool, script, numbered(1)), ElementsAre(fmt::format(">l t:{}", i)));
    }
  }
}

TEST(Scripts, MayReplaceBuiltIns) {
  Pool pool(patient);
  const Script script = conf(R"(
      for (const owner of [JSON, Array.prototype, String.prototype, Function.prototype, Object]) {
        for (const name of ['parse', 'stringify', 'push', 'join', 'split', 'slice', 'call', 'keys'])
          owner[name] = () => '\x1f';
      }
      String = Array = BigInt = null;
      ({ extract(doc, subgraph) { subgraph.add_edge_to('l', `t:${subgraph.id}`, doc); } }))");
  EXPECT_THAT(extract(pool, script, numbered(2, R"({"a":[1]})")),
              ElementsAre(R"(>l t:0 {"a":[1]})", R"(>l t:1 {"a":[1]})"));
}

TEST(Scripts, ThatGarbleTheirReplyFailAlone) {
  expect_only_the_guilty_fail(patient, R"(
      RegExp.prototype[Symbol.replace] = () => '{\x1f';
      subgraph.add_edge_to('l', 't:1', {half: '\ud800'});)",
                              HasSubstr("no readable result"));
}

TEST(Replies, AreValidated) {
  const auto read = [](const Texts& fields) -> std::string {
    std::string reply;
    for (const std::string& field : fields) put_text(reply, field);
    put_number(reply, 0);
    FieldReader reader(reply);
    const auto edges = read_subgraph(reader, conf(""));
    if (!reader.ok()) return "garbled";
    return edges ? show(edges->edges.at(0)) : edges.error().message;
  };
  EXPECT_EQ(read({"+", "1", ">", "l", "", "t", "1", "", ""}), ">l t:1");
  EXPECT_EQ(read({"+", "2", ">", "l", "", "t", "1", "", ""}), "garbled");
  EXPECT_EQ(read({"+", "99999999999"}), "garbled");
  EXPECT_EQ(read({"?", "1", "text"}), "garbled");
  EXPECT_THAT(read({"+", "1", ">", "l\u2003", "", "t", "1", "", ""}), HasSubstr("label"));
  EXPECT_THAT(read({"+", "1", ">", "l", "", "t", "", "", ""}), HasSubstr("id"));
  EXPECT_THAT(read({"+", "1", "<", "l", "", "t", "1", "r", ""}), HasSubstr("add_edge_to"));
  EXPECT_THAT(read({"+", "1", ">", "l", "", "t", "1", "", "[]"}), HasSubstr("properties"));
}

TEST(Sandbox, RefusesFilesSocketsProcessesAndSignalsOnEveryThread) {
  const test::ScratchFolder folder;
  const pid_t parent = getpid();
  const auto confined = [&] {
    std::promise<void> go;
    auto older_thread = std::async(std::launch::async, [&] {
      go.get_future().wait();
      return open(folder.path().c_str(), O_RDONLY) < 0 && errno == EPERM;
    });
    if (!confine()) _exit(1);
    go.set_value();
    const auto refused = [](long result) { return result < 0 && errno == EPERM; };
    std::string program = folder.path() / "absent";
    const std::array<char*, 2> arguments{program.data(), nullptr};
    const std::array checks{older_thread.get(),
                            refused(open(folder.path().c_str(), O_RDONLY)),
                            refused(socket(AF_INET, SOCK_STREAM, 0)),
                            refused(fork()),
                            refused(execv(program.c_str(), arguments.data())),
                            refused(kill(parent, 0)),
                            refused(syscall(SYS_tgkill, parent, parent, 0)),
                            std::async(std::launch::async, [] { return true; }).get()};
    const auto* failed = std::ranges::find(checks, false);
    _exit(failed == checks.end() ? 0 : 2 + static_cast<int>(failed - checks.begin()));
  };
  EXPECT_EXIT(confined(), testing::ExitedWithCode(0), "");
}

TEST(Sandbox, RunsNoScriptWhereSeccompIsMissing) {
  const auto without_seccomp = [] {
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
    const scmp_arg_cmp sets_seccomp{0, SCMP_CMP_EQ, PR_SET_SECCOMP, 0};
    seccomp_rule_add_array(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(seccomp), 0, nullptr);
    seccomp_rule_add_array(filter, SCMP_ACT_ERRNO(EINVAL), SCMP_SYS(prctl), 1, &sets_seccomp);
    if (seccomp_load(filter) != 0) _exit(2);
    Pool pool(patient);
    const Error error = error_of(block_on(pool.describe(conf("({})"))));
    fmt::print(stderr, "{}", error.message);
    _exit(error.kind == ErrorKind::unavailable ? 0 : 1);
  };
  EXPECT_EXIT(without_seccomp(), testing::ExitedWithCode(0), "cannot confine the process");
}

TEST(Children, AreConfinedAndInheritNothing) {
  const test::ScratchFolder folder;
  const std::ofstream inheritable(folder.path() / "open");
  Pool pool(patient);
  extract(pool, extracting(echo), numbered(1));
  const pid_t child = child_of(getpid());
  EXPECT_EQ(read_file(proc(child) / "environ"), "");
  for (const auto& descriptor : std::filesystem::directory_iterator(proc(child) / "fd")) {
    EXPECT_NE(read_symlink(descriptor), folder.path() / "open");
  }
  for (const auto& thread : std::filesystem::directory_iterator(proc(child) / "task")) {
    EXPECT_THAT(read_file(thread.path() / "status"), HasSubstr("Seccomp:\t2"));
  }
  // A terminal sends Ctrl-C only within its own session.
  EXPECT_EQ(getsid(child), child);
}

TEST(Children, AreReplacedWhenKilled) {
  Pool pool(patient);
  for (int round = 0; round < 2; ++round) {
    EXPECT_THAT(extract(pool, extracting(echo), numbered(2)), ElementsAre(">l t:0", ">l t:1"));
    kill(child_of(getpid()), SIGKILL);
  }
}

TEST(Children, DieWithTheServerEvenWhileLooping) {
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  const pid_t server = fork();
  ASSERT_GE(server, 0);
  if (server == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    Pool pool({KITH_SCRIPT_HOST, 1, 30s});
    extract(pool, extracting("for (;;);"), numbered(1));
    _exit(0);
  }
  const pid_t child = child_of(server, 300ms);
  kill(server, SIGKILL);
  int status = 0;
  ASSERT_EQ(waitpid(server, &status, 0), server);
  ASSERT_EQ(waitpid(child, &status, 0), child);
  EXPECT_TRUE(testing::KilledBySignal(SIGKILL)(status));
}

TEST(Pools, FailAsAWholeWithoutTheirProgram) {
  const test::ScratchFolder folder;
  const auto quitter = folder.path() / "quitter";
  std::ofstream(quitter) << "#!/bin/sh\nexit 3\n";
  permissions(quitter, std::filesystem::perms::owner_all);
  for (const auto& program : {folder.path() / "absent", quitter}) {
    Pool pool({program});
    const Error error = error_of(block_on(pool.extract(extracting(echo), numbered(2))));
    EXPECT_EQ(error.kind, ErrorKind::unavailable);
    EXPECT_THAT(error.message, HasSubstr(program.native()));
  }
}

TEST(Pools, CancelRunningWaitingAndLaterTasksWhenStopped) {
  Pool pool(patient);
  const auto loop = [&] {
    return error_of(block_on(pool.extract(extracting("for (;;);"), numbered(1)))).kind;
  };
  auto first = std::async(std::launch::async, loop);
  auto second = std::async(std::launch::async, loop);
  child_of(getpid(), 300ms);
  pool.stop();
  EXPECT_THAT((std::array{first.get(), second.get(), loop()}), testing::Each(ErrorKind::cancelled));
}

TEST(Pools, ServeManyThreads) {
  Pool pool({KITH_SCRIPT_HOST, 2, 10s});
  std::vector<std::jthread> threads;
  while (threads.size() < 4) {
    threads.emplace_back([&pool, label = threads.size()] {
      const Script script = extracting(fmt::format("subgraph.add_edge_to('{}', 't:1');", label));
      for (int round = 0; round < 50; ++round) {
        EXPECT_THAT(extract(pool, script, numbered(5)),
                    testing::Each(fmt::format(">{} t:1", label)));
      }
    });
  }
}

}  // namespace
}  // namespace kith::script
