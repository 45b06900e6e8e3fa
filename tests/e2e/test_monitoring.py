"""The dashboard, alerts and scaling queries of deploy/, on a Prometheus that scrapes a server."""

import json
import math
import re
import subprocess
import time
import urllib.error
import urllib.parse
import urllib.request

import pytest
import yaml

from calls import Jobs, denoise, refused, scene
from harness import PATIENCE, ROOT, wait_until

DEPLOY = ROOT / "deploy"
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def read(name):
    return yaml.safe_load((DEPLOY / name).read_text())


PANELS = json.loads((DEPLOY / "grafana/dashboard.json").read_text())["panels"]
SHOWN = [re.sub(r"\$__(range|rate_interval)", "5m", target["expr"])
         for panel in PANELS for target in panel["targets"]]
SCALING = [trigger["metadata"]["query"]
           for trigger in read("kubernetes/autoscaling.yaml")["spec"]["triggers"]]
RULES = [rule for group in read("prometheus/alerts.yaml")["groups"] for rule in group["rules"]]


def selectors_of(query):
    """One for each series that it names, so three for name{label=~"a|b|c"}."""
    for name, labels in re.findall(r"\b(up|frhd_\w+)\b(\{.*?\})?", query):
        if choice := re.search(r'=~"(.*?)"', labels):
            for value in choice[1].split("|"):
                yield name + labels.replace(choice[0], f'="{value}"')
        else:
            yield name + labels
    for label in re.findall(r"\bby \((\w+)\)", query):
        yield re.search(r"frhd_\w+", query)[0] + f'{{{label}!=""}}'


def promtool(*words, given=None):
    done = subprocess.run(["promtool", *words], input=given, text=True, timeout=PATIENCE,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert done.returncode == 0, done.stdout
    return done.stdout


class Prometheus:
    """With the configuration of deploy/, but quick, and given its target instead of DNS."""

    def __init__(self, folder, target):
        config = read("prometheus/prometheus.yaml")
        config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
        config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
        (job,) = config["scrape_configs"]
        del job["dns_sd_configs"]
        job["static_configs"] = [{"targets": [target]}]
        (folder / "config.yaml").write_text(yaml.safe_dump(config))
        self.log = folder / "log"
        with open(self.log, "w") as log:
            self.process = subprocess.Popen(
                ["prometheus", "--config.file=config.yaml", "--storage.tsdb.path=data",
                 "--web.listen-address=127.0.0.1:0"], cwd=folder, stderr=log)

    def await_ready(self):
        def is_ready():
            assert self.process.poll() is None, self.log.read_text()
            return "ready to receive web requests" in self.log.read_text()

        wait_until(is_ready, "Prometheus")
        self.address = re.search(r'"Listening on" address=(\S+)', self.log.read_text())[1]

    def get(self, path, **fields):
        url = f"http://{self.address}/api/v1/{path}?{urllib.parse.urlencode(fields)}"
        try:
            with DIRECT.open(url, timeout=PATIENCE) as answer:
                return json.load(answer)["data"]
        except urllib.error.HTTPError as error:
            raise AssertionError(f"{fields}: {error.read().decode()}") from None

    def values(self, query):
        return [float(series["value"][1]) for series in self.get("query", query=query)["result"]]

    def await_values(self, query, values):
        wait_until(lambda: time.sleep(0.1) or self.values(query) == values, query)

    def rules(self):
        return [rule for group in self.get("rules")["groups"] for rule in group["rules"]]


@pytest.fixture
def prometheus(server, tmp_path):
    started = Prometheus(tmp_path, server.metrics_address)
    try:
        started.await_ready()
        started.await_values('up{job="frhd"}', [1])
        yield started
    finally:
        started.process.kill()
        started.process.wait()


# One test, as Prometheus takes five seconds to its first scrape.
def test_every_query_is_valid_and_uses_series_that_exist(server, prometheus):
    denoise(server.stub, scene())
    with refused("NOT_FOUND"):
        Jobs(server.stub).get("0" * 32)
    prometheus.await_values('frhd_jobs_total{outcome="succeeded"}', [1])
    prometheus.await_values('frhd_refusals_total{reason="not_found"}', [1])

    for query in SHOWN + SCALING:
        values = prometheus.values(query)
        assert values and all(map(math.isfinite, values)), query
    for rule in RULES:
        assert prometheus.values(rule["expr"]) == [], f"{rule['alert']} holds on a sound server"
    for query in SHOWN + SCALING + [rule["expr"] for rule in RULES]:
        selectors = list(selectors_of(query))
        assert selectors, query
        assert [selector for selector in selectors if not prometheus.values(selector)] == []

    wanted = subprocess.run([DEPLOY / "compose/workers-wanted", "8", prometheus.address],
                            capture_output=True, text=True, timeout=PATIENCE)
    assert wanted.stdout == "1\n", wanted.stderr

    server.stop()
    wait_until(lambda: [rule["name"] for rule in prometheus.rules() if rule["alerts"]]
               == ["FrhdDown"], "the alert")
    assert {rule["name"]: rule["health"] for rule in prometheus.rules()} == {
        rule["alert"]: "ok" for rule in RULES}


def test_promtool_accepts_the_metrics(common_server):
    assert promtool("check", "metrics", given=common_server.scrape()) == ""


def test_promtool_accepts_the_configuration_and_its_rules():
    said = promtool("check", "config", DEPLOY / "prometheus/prometheus.yaml")
    assert f"SUCCESS: {len(RULES)} rules found" in said


def test_each_alert_fires_on_its_own_fault_alone():
    cases = DEPLOY / "prometheus/alerts-test.yaml"
    assert "SUCCESS" in promtool("test", "rules", cases)
    assert set(re.findall(r'alertname="(\w+)"', cases.read_text())) == {
        rule["alert"] for rule in RULES}


def test_the_manual_has_every_metric_and_alert(common_server):
    manual = (ROOT / "docs/monitoring.md").read_text()
    served = re.findall(r"^# TYPE (frhd_\w+)", common_server.scrape(), re.MULTILINE)
    assert set(served) <= set(re.findall(r"`(frhd_\w+)`", manual))
    assert {rule["alert"] for rule in RULES} == set(re.findall(r"`(Frhd\w+)`", manual))
