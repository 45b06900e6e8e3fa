"""TLS, tokens, and the walls between callers."""

import signal

import grpc
import numpy as np
import pytest

from calls import Jobs, denoise, header_of, refused, scene
from certificates import Authority
from frhd.v1 import denoiser_pb2 as api
from harness import Server, wait_until

CUBE = scene()
ONE, TWO = "first-secret-0123456789", "second-secret-0123456789"

ABOUT_A_JOB = {
    "UploadJob": lambda jobs, id: jobs.upload(id, CUBE.tobytes()),
    "WatchJob": Jobs.wait, "GetJob": Jobs.get, "DownloadJob": Jobs.download,
    "CancelJob": Jobs.cancel, "DeleteJob": Jobs.delete,
}
EVERY_CALL = ABOUT_A_JOB | {
    "Denoise": lambda jobs, _: denoise(jobs.stub, CUBE, **jobs.options),
    "GetServerInfo": lambda jobs, _: jobs.stub.GetServerInfo(api.GetServerInfoRequest(),
                                                             **jobs.options),
    "CreateJob": lambda jobs, _: jobs.create(header_of(CUBE)),
    "ListJobs": lambda jobs, _: jobs.list(),
}


@pytest.fixture
def tokens(tmp_path):
    path = tmp_path / "tokens"
    path.write_text(f"\ufeff# Callers\r\none {ONE}\r\n\r\n  two\t{TWO}")
    return path


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path)


@pytest.fixture
def tls_flags(authority):
    return dict(zip(("tls_cert", "tls_key"), authority.issue("server")))


def secure_jobs(server, authority, identity=()):
    cert, key = [path.read_bytes() for path in identity] or (None, None)
    trusted = authority.cert.read_bytes()
    return Jobs.on(server.connect(grpc.ssl_channel_credentials(trusted, key, cert)))


def test_every_call_needs_a_valid_token(start_server, tokens):
    assert set(EVERY_CALL) == set(api.DESCRIPTOR.services_by_name["Denoiser"].methods_by_name)
    server = start_server(auth_tokens=tokens, log_level="debug")
    owner = Jobs(server.stub, ONE)
    id = owner.submit(CUBE)
    for call in EVERY_CALL.values():
        for token, cause in [(None, "needs a token"), (ONE[:-1], "not valid")]:
            with refused("UNAUTHENTICATED", cause):
                call(Jobs(server.stub, token), id)
    assert server.refusals("unauthenticated") == 2 * len(EVERY_CALL)
    assert server.serving()  # Probes have no token.
    for call in EVERY_CALL.values():
        call(owner, id)
    assert 'caller="one"' in server.log() and "secret" not in server.log() + server.scrape()


def test_another_callers_job_is_as_one_that_never_was(start_server, tokens):
    server = start_server(auth_tokens=tokens)
    owner, other = Jobs(server.stub, ONE), Jobs(server.stub, TWO)
    id = owner.submit(CUBE, request_id="same")
    result = owner.result(id)
    for call in ABOUT_A_JOB.values():
        for unknown in (id, "0" * 32, "../lock", "", "*.>"):
            with refused("NOT_FOUND", "there is no job"):
                call(other, unknown)
    assert not other.list().jobs
    assert other.create(header_of(CUBE), request_id="same").id != id
    assert owner.result(id) == result


def test_one_caller_cannot_fill_the_queue(start_server, tokens):
    server = start_server(auth_tokens=tokens, workers=1, queue_limit=3)
    greedy, other = Jobs(server.stub, ONE), Jobs(server.stub, TWO)
    for _ in range(2):
        greedy.create(header_of(CUBE))
    with refused("UNAVAILABLE", "your share"):
        greedy.create(header_of(CUBE))
    assert other.result(other.submit(CUBE))


def test_sighup_reloads_tokens_and_keeps_them_if_the_file_is_bad(start_server, tokens):
    server = start_server(auth_tokens=tokens)
    id = Jobs(server.stub, ONE).submit(CUBE)
    for text, logged in [(f"one {TWO}", "reloaded"), ("one secret", "at least 16 characters")]:
        tokens.write_text(text)
        server.process.send_signal(signal.SIGHUP)
        wait_until(lambda: logged in server.log())
        assert Jobs(server.stub, TWO).result(id)
        with refused("UNAUTHENTICATED"):
            Jobs(server.stub, ONE).get(id)
    assert "secret" not in server.log()


@pytest.mark.parametrize("text, cause", [("", "no tokens"), (ONE, ":1: a line must be"),
                                         (f"a {ONE}\nb {ONE}", ":2: this token is listed twice")])
def test_a_bad_token_file_is_named_but_not_quoted(tmp_path, tokens, text, cause):
    tokens.write_text(text)
    message = Server(tmp_path, auth_tokens=tokens).refused_start()
    assert cause in message and ONE not in message


def test_swapped_tls_files_are_named(tmp_path, tls_flags):
    server = Server(tmp_path, tls_cert=tls_flags["tls_key"], tls_key=tls_flags["tls_cert"])
    assert f"{tls_flags['tls_cert']} has no private key" in server.refused_start()


def test_tls_serves_only_those_who_use_it(start_server, authority, tls_flags):
    server = start_server(**tls_flags)
    jobs = secure_jobs(server, authority)
    assert jobs.result(jobs.submit(CUBE))
    with refused("UNAVAILABLE"):
        server.info()


def test_mutual_tls_tells_callers_apart(start_server, authority, tls_flags, tmp_path):
    server = start_server(tls_client_ca=authority.cert, **tls_flags)
    owner, other = (secure_jobs(server, authority, authority.issue(name)) for name in "ab")
    id = owner.submit(CUBE)
    assert owner.result(id)
    with refused("NOT_FOUND"):
        other.get(id)
    for identity in [(), Authority(tmp_path, "stranger").issue("a")]:
        with refused("UNAVAILABLE"):
            secure_jobs(server, authority, identity).get(id)


def test_the_client_uses_certificates_and_a_token(start_server, cli, authority, tls_flags, tokens,
                                                  tmp_path):
    server = start_server(tls_client_ca=authority.cert, auth_tokens=tokens, **tls_flags)
    np.save(tmp_path / "in.npy", CUBE)
    cert, key = authority.issue("client")
    call = ["denoise", "in.npy", "out.npy", "--server", server.address, "--retry-for", 0]
    secure = [*call, "--ca-cert", authority.cert, "--client-cert", cert, "--client-key", key]
    assert "does it want TLS?" in cli(*call, status=1).stderr
    assert "needs a token" in cli(*secure, status=1).stderr
    cli(*secure, env={"FRHD_TOKEN": ONE})
    (tmp_path / "token").write_text(TWO + "\r\n")
    cli(*secure, "--token-file", "token")
    assert server.ended("succeeded") == 2


def test_beyond_loopback_needs_authentication_or_a_plain_word(tmp_path):
    message = Server(tmp_path, listen="0.0.0.0:0").refused_start(status=2)
    assert "--auth-tokens" in message and "--allow-unauthenticated" in message


def test_the_client_keeps_a_token_from_clear_text(start_server, cli, tokens):
    server = start_server(auth_tokens=tokens)
    # This leads to the same loopback port, but the client cannot know that.
    call = ["jobs", "--server", server.address.replace("127.0.0.1", "0.0.0.0")]
    env = {"FRHD_TOKEN": ONE, "no_grpc_proxy": "0.0.0.0"}
    assert "clear text" in cli(*call, env=env, status=1).stderr
    assert "STATE" in cli(*call, "--allow-plaintext-token", env=env).stdout
