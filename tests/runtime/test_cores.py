import pytest

from bnp_runtime import cores

V1 = "cpu,cpuacct/cpu.cfs_"


@pytest.mark.parametrize(
    ("groups", "files", "quotas"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, [1.5]),
        ("0::/", {"cpu.max": "max 100000\n"}, []),
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "50000 100000"}, [0.5]),
        ("3:cpu,cpuacct:/docker/x", {f"{V1}quota_us": "200", f"{V1}period_us": "100"}, [2]),
        ("3:cpu,cpuacct:/", {f"{V1}quota_us": "-1", f"{V1}period_us": "100"}, []),
        ("nonsense", {}, []),
    ],
)
def test_quotas_are_read_from_the_control_groups(groups, files, quotas, tmp_path):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(cores.cpu_quotas(tmp_path)) == quotas


def test_a_quota_limits_the_cores(monkeypatch):
    monkeypatch.setattr(cores, "cpu_quotas", lambda root: [0.5, 64])
    assert cores.usable_cores() == 1
