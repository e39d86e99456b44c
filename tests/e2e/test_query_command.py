"""`kith query`: with text, a file or a pipe, and as a prompt on a terminal."""

import json
import socket
import stat

import pytest

from server import KITH
from store import DRIVE
from terminal import Terminal
from waiting import DEADLINE_SECONDS

CTRL_C, CTRL_D, CTRL_R, BACKSPACE, UP = "\x03", "\x04", "\x12", "\x7f", "\x1b[A"
# With factoring, both paths are the same user.
PAIRS = "select count((User.name, User.name))"


@pytest.fixture
def files(store):
    return store.load_drive({"schema.gel": (DRIVE / "schema.gel").read_text("utf-8")})


def output_of(store, *arguments, stdin=""):
    run = store.run("query", *arguments, stdin=stdin)
    assert (run.returncode, run.stderr) == (0, "")
    return run.stdout


def test_results_are_readable_or_json(files):
    query = "select File { name, owner: { name } } filter allowed('user:zoe', 'owner')"
    assert output_of(files, query) == "{{name: 'Logo.svg', owner: {name: 'Zoë'}}}\n"
    assert json.loads(output_of(files, query, "--json")) == [
        {"name": "Logo.svg", "owner": {"name": "Zoë"}}
    ]
    assert output_of(files, stdin="select 1; # one;\nselect ';'") == "{1}\n{';'}\n"


def test_big_numbers_keep_their_digits(files):
    big, exact = "123456789012345678901234567890", "0.12345678901234567890123"
    query = f"select ({big}n, {exact}n, <bigint>$big)"
    assert output_of(files, query, "--var", f"big={big}", "--json") == f"[[{big},{exact},{big}]]\n"


def test_a_variable_is_read_as_its_cast_needs(files):
    query = "select <str>$n ++ '!'; select <int64>$n + 1; select len(<array<str>>$names)"
    assert (
        output_of(files, query, "--var", "n=12", "--var", 'names=["a"]') == "{'12!'}\n{13}\n{1}\n"
    )
    missing = files.run("query", "select <str>$name")
    assert (missing.returncode, "name" in missing.stderr) == (1, True)


def test_flags_override_the_schemas_scoping(files):
    assert output_of(files, PAIRS) == "{9}\n"
    assert output_of(files, PAIRS, "--no-simple-scoping") == "{3}\n"
    warned = files.run("query", PAIRS, "--no-simple-scoping", "--warn-old-scoping")
    assert (warned.returncode, "^^^^" in warned.stderr) == (1, True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_stops_at_its_first_error_and_shows_the_place(files, tmp_path, encoding):
    path = tmp_path / "report.edgeql"
    path.write_text("select 'ë';\n\nselect\n\t'潮' ++ Fiel;\nselect 3;\n", encoding, newline="\r\n")
    run = files.run("query", "--file", path)
    assert (run.returncode, run.stdout) == (1, "{'ë'}\n")
    first, *rest = run.stderr.splitlines()
    assert first.startswith(f"kith: {path}:4:9: InvalidReferenceError: ")
    assert rest == ["    '潮' ++ Fiel;", "            ^^^^", "stopped at statement 2 of 3"]


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["# nothing"], 1, "there is no statement"),
        (["--file", "absent.edgeql"], 1, "No such file"),
        (["configure session set speed := true"], 1, "there is no setting 'speed'"),
        (["select 1", "--file", "a"], 2, "excludes"),
        (["select 1", "--simple-scoping", "--no-simple-scoping"], 2, "excludes"),
        (["select 1", "--var", "n"], 2, "neither NAME=TEXT nor NAME:=JSON"),
    ],
)
def test_wrong_input_is_named(store, arguments, status, said):
    run = store.run("query", *arguments)
    assert (run.returncode, run.stdout) == (status, "")
    assert said in run.stderr


def test_apply_names_the_schema_and_warns_of_old_scoping(store, tmp_path):
    schema = tmp_path / "schema.gel"
    schema.write_text("module default { type Note { text: str; } }")
    run = store.run("apply", tmp_path)
    assert (run.returncode, "  schema:  schema.gel\n" in run.stdout) == (0, True)
    assert run.stderr.startswith("kith: warning: ")
    assert "simple_scoping" in run.stderr
    schema.write_text("using future simple_scoping;\n" + schema.read_text())
    assert store.run("apply", tmp_path).stderr == ""


class Prompt(Terminal):
    def __init__(self, url, name, home, columns=80):
        command = [KITH, "query", "--url", url, "--store", name]
        super().__init__(command, {"HOME": str(home)}, columns)
        self.first = f"{name}> "
        self.further = "." * (len(name) + 1) + " "

    def enter(self, keys):
        """What is shown between the line's end and the next prompt."""
        self.type(keys + "\r")
        self.read_until("\n")
        return self.read_until(self.first)

    def begin(self, keys):
        self.type(keys + "\r")
        self.read_until(self.further)


@pytest.fixture
def start_prompt(files, tmp_path):
    prompts = []

    def start(**options):
        prompts.append(Prompt(files.server.url, files.name, tmp_path, **options))
        prompts[-1].read_until(prompts[-1].first)
        return prompts[-1]

    yield start
    for prompt in prompts:
        prompt.__exit__()


def test_a_statement_goes_on_to_its_semicolon(start_prompt):
    prompt = start_prompt()
    prompt.begin("select\t('a;")
    prompt.begin("b', # c;")
    assert prompt.enter(f"'Zoë潮{BACKSPACE}'); select 2;") == "{['a;\\nb', 'Zoë']}\n{2}\n"
    assert prompt.enter("select Fiel;").endswith("\nselect Fiel;\n       ^^^^\n")
    assert prompt.enter("") == ""
    prompt.type(CTRL_D)
    assert prompt.wait() == 0
    assert prompt.is_cooked()


def test_results_fit_the_terminal(start_prompt):
    prompt = start_prompt(columns=60)
    assert prompt.enter("select {str_repeat('a', 30), 'b'};") == f"{{'{'a' * 30}', 'b'}}\n"
    assert (
        prompt.enter("select {str_repeat('a', 55), 'b'};") == f"{{\n  '{'a' * 55}',\n  'b',\n}}\n"
    )


def test_ctrl_c_drops_what_was_typed(start_prompt):
    prompt = start_prompt()
    prompt.begin("select (")
    prompt.type("half")
    prompt.read_until("half")
    prompt.type(CTRL_C)
    prompt.read_until(prompt.first)
    assert prompt.enter("select 1;") == "{1}\n"


def test_commands_change_the_session(start_prompt):
    prompt = start_prompt()
    assert "\\quit" in prompt.enter("\\help")
    assert (
        prompt.enter("\\set simple_scoping off") == "simple_scoping off\nwarn_old_scoping default\n"
    )
    assert prompt.enter(PAIRS + ";") == "{3}\n"
    prompt.enter("\\set warn_old_scoping on;")
    assert prompt.enter(PAIRS + ";").startswith("error: query:1:")
    prompt.enter("configure session reset warn_old_scoping;")
    prompt.enter("\\set simple_scoping default")
    assert prompt.enter("\\json") == "json on\n"
    assert prompt.enter(PAIRS + ";") == "[9]\n"
    prompt.enter("\\var who=Anne Lee")
    assert prompt.enter("select <str>$who;") == '["Anne Lee"]\n'
    for wrong in ("\\sett", "\\set speed on", "\\set simple_scoping", "\\json no", "\\var who"):
        assert prompt.enter(wrong).startswith("error: ")
    prompt.type("\\quit\r")
    assert prompt.wait() == 0


def test_the_prompt_reads_its_own_writes(start_prompt):
    prompt = start_prompt()
    assert prompt.enter("insert User { name := 'Di' };").startswith("{{id: '")
    assert prompt.enter("select count(User);") == "{4}\n"


def test_the_history_is_private_and_shared_by_prompts(start_prompt, tmp_path):
    first, second = start_prompt(), start_prompt()
    first.enter("select 'ë';")
    second.begin("select 20")
    second.enter("+ 22;")
    assert stat.S_IMODE((tmp_path / ".local/state/kith/query_history").stat().st_mode) == 0o600
    later = start_prompt()
    later.type(UP + "\r")
    later.read_until("\n{42}\n" + later.first)
    later.type(UP + UP + "\r")
    later.read_until("\n{'ë'}\n" + later.first)
    later.type(CTRL_R + "20\r")
    later.read_until("\n{42}\n")


def receive(connection, end):
    received = b""
    while not received.endswith(end):
        more = connection.recv(65536)
        assert more, received
        received += more


def reply(connection, body):
    connection.sendall(f"HTTP/1.1 200 OK\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())


def test_ctrl_c_closes_the_connection_of_a_running_query(tmp_path):
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        Prompt(f"127.0.0.1:{listener.getsockname()[1]}", "slow", tmp_path) as prompt,
    ):
        listener.settimeout(DEADLINE_SECONDS)
        with listener.accept()[0] as connection:
            connection.settimeout(DEADLINE_SECONDS)
            receive(connection, b"\r\n\r\n")
            reply(connection, '{"stores": [{"id": "1", "name": "slow"}]}')
            prompt.read_until(prompt.first)
            prompt.type("select 1; select 2;\r")
            receive(connection, b"}}")
            prompt.type(CTRL_C)
            assert connection.recv(1) == b""
        assert "Cancelled." in prompt.read_until(prompt.first)
        prompt.type("select 3;\r")
        with listener.accept()[0] as connection:
            connection.settimeout(DEADLINE_SECONDS)
            receive(connection, b'"select 3","variables":{},"config":{}}')
            reply(connection, '{"data": [3]}')
            prompt.read_until("{3}")
