"""Servers on loopback with the settings of deploy/, and the probes that watch them."""

import contextlib
import re
import shutil
import signal
import subprocess
import urllib.error
import urllib.request

import numpy as np
import pytest
import yaml

import frhd
from calls import ENDLESS, HOLDS_WORKERS, Jobs, scene
from certificates import Authority
from harness import BIN, PATIENCE, ROOT, Server, environment, wait_until
from nats_nodes import PROGRAM as NATS_SERVER, free_ports

DEPLOY = ROOT / "deploy"
TOKEN = "a-token-of-some-length"


def manifests(*names):
    """The objects of these Kubernetes files, by kind and name."""
    documents = [document for name in names for document in
                 yaml.safe_load_all((DEPLOY / f"kubernetes/{name}.yaml").read_text())]
    return {(item["kind"], item["metadata"]["name"]): item
            for document in documents for item in document.get("items", [document])}


def container_of(workload):
    (container,) = workload["spec"]["template"]["spec"]["containers"]
    return container


def variables_of(objects, deployment, secrets):
    """What Kubernetes would give the container, with its secrets in a folder of ours."""
    container, variables = container_of(objects["Deployment", deployment]), {}
    for source in container["envFrom"]:
        variables |= objects["ConfigMap", source["configMapRef"]["name"]]["data"]
    variables |= {entry["name"]: entry["value"] for entry in container.get("env", [])}
    (mount,) = (mount for mount in container["volumeMounts"] if mount["name"] == "secrets")
    return {name: value.replace(mount["mountPath"], str(secrets))
            for name, value in variables.items()}


def http_status(server, path):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(f"http://{server.metrics_address}{path}", timeout=PATIENCE) as answer:
            return answer.status
    except urllib.error.HTTPError as error:
        return error.code


def probe_statuses(server, container):
    return [http_status(server, container[probe]["httpGet"]["path"])
            for probe in ("startupProbe", "livenessProbe", "readinessProbe")]


def passes_health_check(server):
    done = subprocess.run([ROOT / "packaging/frhd-ready"], timeout=PATIENCE, capture_output=True,
                          env=environment(FRHD_METRICS_LISTEN=server.metrics_address))
    return done.returncode == 0


def check_it_denoises_for_its_callers_alone(server, token, **connection):
    noisy = np.random.default_rng(0).normal(1, 0.1, (32, 32, 16))
    with frhd.Client(server.address, token=token, **connection) as client:
        assert client.fetch(client.submit(noisy)).restored.std() < noisy.std() / 2
    with frhd.Client(server.address, token="", **connection) as stranger:
        with pytest.raises(frhd.UnauthenticatedError):
            stranger.jobs()


@pytest.fixture
def kubernetes_secrets(tmp_path):
    """The files of frhd-tokens and frhd-tls, and the authority's certificate."""
    for file, name in zip(Authority(tmp_path).issue("server"), ["tls.crt", "tls.key"]):
        file.rename(tmp_path / name)
    (tmp_path / "tokens").write_text(f"caller {TOKEN}\n")
    return tmp_path


@pytest.fixture
def compose_secrets(tmp_path):
    subprocess.run([shutil.copy(DEPLOY / "compose/make-secrets", tmp_path)], check=True)
    return tmp_path / "secrets"


def test_a_draining_server_is_alive_but_not_ready(start_server):
    server = start_server(**HOLDS_WORKERS)
    assert http_status(server, "/readyz") == 200 and passes_health_check(server)
    jobs = Jobs(server.stub)
    jobs.await_state(jobs.submit(scene(), ENDLESS), "running")
    server.process.send_signal(signal.SIGTERM)
    wait_until(lambda: http_status(server, "/readyz") == 503, "/readyz to fail")
    assert http_status(server, "/livez") == 200
    assert not passes_health_check(server) and not server.serving()


@pytest.mark.parametrize("files", [["single"], ["cluster", "nats", "autoscaling"]])
def test_the_manifests_name_only_what_exists(files):
    objects = manifests("common", *files)
    pods = [item["spec"]["template"] for item in objects.values()
            if "template" in item.get("spec", {})]
    for (kind, name), item in objects.items():
        if kind == "Service":
            chosen = [pod for pod in pods
                      if item["spec"]["selector"].items() <= pod["metadata"]["labels"].items()]
            assert chosen, name
            targets = {port["targetPort"] for port in item["spec"]["ports"] if "targetPort" in port}
            for pod in chosen:
                ports = pod["spec"]["containers"][0].get("ports", [])
                assert targets <= {port["name"] for port in ports}, name
        elif kind == "ScaledObject":
            assert ("Deployment", item["spec"]["scaleTargetRef"]["name"]) in objects
        elif kind == "Deployment":
            volumes = item["spec"]["template"]["spec"]["volumes"]
            assert {volume["name"] for volume in volumes} == {
                mount["name"] for mount in container_of(item)["volumeMounts"]}
            (claim,) = filter(None, (volume.get("persistentVolumeClaim") for volume in volumes))
            assert ("PersistentVolumeClaim", claim["claimName"]) in objects


def test_the_settings_of_one_kubernetes_server(start_server, kubernetes_secrets):
    objects = manifests("common", "single")
    server = start_server(env=variables_of(objects, "frhd", kubernetes_secrets))
    assert probe_statuses(server, container_of(objects["Deployment", "frhd"])) == [200] * 3
    check_it_denoises_for_its_callers_alone(server, TOKEN,
                                            ca_cert=kubernetes_secrets / "authority.pem")


def compose_services(file):
    return yaml.safe_load((DEPLOY / f"compose/{file}.yaml").read_text())["services"]


def compose_variables(secrets, service, *files):
    variables = {}
    for file in files:
        variables |= compose_services(file).get(service, {}).get("environment", {})
    return {name: value.replace("/run/secrets", str(secrets)) for name, value in variables.items()}


def test_the_settings_of_one_compose_server(start_server, compose_secrets):
    server = start_server(env=compose_variables(compose_secrets, "server", "compose"))
    check_it_denoises_for_its_callers_alone(server, (compose_secrets / "token").read_text())


@contextlib.contextmanager
def cluster_on_loopback(folder, nats_arguments, *replicas):
    """Runs NATS with each host's arguments, and a server with each replica's variables."""
    ports = iter(free_ports(3 * len(nats_arguments)))
    port_of = {(host, port): next(ports)
               for host in nats_arguments for port in ("4222", "6222", "8222")}

    def localized(text):
        return re.sub(r"nats://([^:]+):(\d+)",
                      lambda url: f"nats://127.0.0.1:{port_of[url.groups()]}", text)

    with contextlib.ExitStack() as running:
        for host, arguments in nats_arguments.items():
            words = [localized(word.replace("0.0.0.0", host)).replace("/data", f"{folder}/{host}")
                     .replace("=8222", f"={port_of[host, '8222']}") for word in arguments]
            node = running.enter_context(subprocess.Popen(
                [NATS_SERVER, *words, "--addr=127.0.0.1", f"--port={port_of[host, '4222']}"]))
            running.callback(node.kill)
        yield [running.enter_context(Server(
            folder / f"replica{number}", state_dir=folder / "cubes",
            env={name: localized(value) for name, value in variables.items()}))
            for number, variables in enumerate(replicas)]


def test_the_settings_of_the_kubernetes_cluster(kubernetes_secrets, tmp_path):
    objects = manifests("common", "nats", "cluster")
    nats = objects["StatefulSet", "nats"]
    pods = [f"nats-{number}" for number in range(nats["spec"]["replicas"])]
    arguments = {f"{pod}.{nats['spec']['serviceName']}":
                 [word.replace("$(POD)", pod) for word in container_of(nats)["args"]]
                 for pod in pods}
    names = ["frhd-api", "frhd-worker"]
    replicas = [variables_of(objects, name, kubernetes_secrets) for name in names]
    with cluster_on_loopback(tmp_path, arguments, *replicas) as (api, worker):
        for server, name in zip([api, worker], names):
            container = container_of(objects["Deployment", name])
            wait_until(lambda: probe_statuses(server, container) == [200] * 3, name)
        check_it_denoises_for_its_callers_alone(api, TOKEN,
                                                ca_cert=kubernetes_secrets / "authority.pem")
        worker.await_metric("frhd_solve_seconds_count", 1)


def test_the_settings_of_the_compose_cluster(compose_secrets, tmp_path):
    arguments = {name: service["entrypoint"][1:] + service["command"]
                 for name, service in compose_services("cluster").items() if "nats" in name}
    replicas = [compose_variables(compose_secrets, name, "compose", "cluster")
                for name in ("server", "worker")]
    with cluster_on_loopback(tmp_path, arguments, *replicas) as (api, worker):
        wait_until(lambda: passes_health_check(api) and passes_health_check(worker), "health")
        check_it_denoises_for_its_callers_alone(api, (compose_secrets / "token").read_text())
        worker.await_metric("frhd_solve_seconds_count", 1)


def test_the_server_knows_every_variable_that_is_set_for_it():
    known = subprocess.run([BIN / "frhd-server", "--help"], capture_output=True, text=True).stdout
    files = [ROOT / "Dockerfile", ROOT / "docs/deploy.md", *DEPLOY.rglob("*.yaml"),
             *DEPLOY.rglob("*.service")]
    used = {name for file in files for name in re.findall(r"\bFRHD_\w+", file.read_text())}
    assert used and used <= set(re.findall(r"FRHD_\w+", known))
