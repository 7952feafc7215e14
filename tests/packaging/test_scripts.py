"""What the scripts do to a contributor's machine."""

import os

import pytest

from overlays import OVERLAYS, TOP, shell

# What debhelper writes for a service, for either init system. /etc/sample-started records a start.
SERVICE = {
    "DEBIAN/control": "Package: sample\nVersion: 1\nArchitecture: all\n"
                      "Maintainer: test <test@localhost>\nDescription: a service\n",
    "DEBIAN/postinst": "#!/bin/sh -e\ndeb-systemd-helper enable sample.service\n"
                       "update-rc.d sample defaults\n"
                       "[ -x /usr/sbin/policy-rc.d ] && ! /usr/sbin/policy-rc.d sample start ||\n"
                       "    touch /etc/sample-started\n",
    "usr/lib/systemd/system/sample.service": "[Service]\nExecStart=/bin/true\n"
                                             "[Install]\nWantedBy=multi-user.target\n",
    "etc/init.d/sample": "#!/bin/sh\n### BEGIN INIT INFO\n# Provides: sample\n"
                         "# Default-Start: 2 3 4 5\n# Default-Stop: 0 1 6\n### END INIT INFO\n",
}
STATE = """find /etc/systemd /etc/rc?.d -type l ! -name 'K*' | sort
    cat /usr/sbin/policy-rc.d* 2>/dev/null || true"""


def changes(directory, policy, install):
    """How installing the service changes what is started or enabled, on a machine whose
    policy-rc.d is that text, or absent."""
    for name, text in SERVICE.items():
        path = directory / "sample" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
    return shell(f"""{OVERLAYS}
        dpkg-deb --build sample sample.deb >&2
        rm -f /usr/sbin/policy-rc.d
        [ -z '{policy}' ] || {{ echo '{policy}' >/usr/sbin/policy-rc.d; chmod +x /usr/sbin/policy-rc.d; }}
        ({STATE}) >before
        {install} ./sample.deb >&2
        test -e /etc/init.d/sample
        ({STATE}; ls /etc/sample-started 2>/dev/null || true) | diff before - || true""",
                 directory, "unshare", "--mount", "--net")


@pytest.mark.skipif(os.geteuid() != 0, reason="installing needs root")
@pytest.mark.parametrize("policy", ["", "exit 0"], ids=["no policy", "a policy"])
def test_installing_a_package_starts_and_enables_nothing(tmp_path, policy):
    plain = changes(tmp_path, policy, "dpkg --install")
    assert all(name in plain for name in ("sample-started", "wants/sample.service", "S01sample"))
    assert changes(tmp_path, policy, TOP / "scripts/install-packages") == ""


def test_only_the_live_suite_installs_servers():
    def packages(groups):
        return set(shell(f"bash -c '. scripts/common.sh; packages_in {groups}'", TOP).split())

    servers = {"nginx-light", "openssh-server", "redis-server"}
    assert servers <= packages("live")
    assert not servers & packages("build unit cli packaging lint fuzz")
    assert "chromium" not in packages("build unit")
