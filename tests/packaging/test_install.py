"""tprobe installs outside the checkout, and runs, from a tarball, a clone and a .deb.

Each build is unoptimised and tries few seeds, to keep it short. What is installed goes onto
throwaway overlays of the system's directories, which only the test's own shell sees.
"""

import json
import os
import shutil

import pytest

from overlays import OVERLAYS, TOP, shell

TEST_LIBRARIES = ("cmocka", "lwip")
LAB = "tprobe lab --sysctl net.ipv4.tcp_retries2=3 --sysctl net.ipv4.tcp_synack_retries=1 " \
      "--max-time 15s --format json"

pytestmark = pytest.mark.skipif(os.geteuid() != 0, reason="installing needs root")


def tracked_files():
    if not (TOP / ".git").exists():
        pytest.skip("this is not a git checkout")
    listed = shell("git -c safe.directory='*' ls-files --cached --others --exclude-standard", TOP)
    return [name for name in listed.splitlines() if (TOP / name).exists()]


@pytest.fixture
def source(tmp_path):
    """A copy of the working tree, without anything that was generated."""
    for name in tracked_files():
        (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(TOP / name, tmp_path / "source" / name)
    return tmp_path / "source"


def assert_installs(directory, install, prefix):
    """Runs `install`, deletes the sources, and then uses what was installed."""
    output = shell(f"""{OVERLAYS}
        ({install}) >&2
        rm -rf source tprobe-*
        cd /
        test "$(command -v tprobe)" = {prefix}/bin/tprobe
        ls {prefix}/share/man/man1/tprobe.1* {prefix}/share/man/man5/tprobe*.5* \
            {prefix}/share/bash-completion/completions/tprobe {prefix}/share/zsh/*/_tprobe >&2
        {LAB}""", directory, "unshare", "--mount")
    (result,) = json.loads(output)["results"]
    assert result["measures"]["synack_retries"]["value"] == 1
    assert result["measures"]["rto_initial"]["value"] == pytest.approx(1, rel=0.05)


def test_distcheck_passes_and_the_tarball_holds_every_source(source):
    shell("autoreconf --install; ./configure; make distcheck", source)
    shipped = {line.split("/", 1)[1] for line in shell("tar tf tprobe-*.tar.gz", source).split()}
    assert set(tracked_files()) - shipped == {".ci/run", ".gitignore"}


def test_the_tarball_installs_without_test_libraries(source, tmp_path):
    shell("autoreconf --install; ./configure; make dist; tar xf tprobe-*.tar.gz -C ..", source)
    wrapper = tmp_path / "pkg-config"
    wrapper.write_text(f"""#!/bin/sh
        case "$*" in {"|".join(f"*{name}*" for name in TEST_LIBRARIES)}) exit 1 ;; esac
        exec pkg-config "$@"\n""")
    wrapper.chmod(0o755)
    assert_installs(tmp_path, f"""cd tprobe-*/
        ./configure PKG_CONFIG={wrapper} PYTHON=: ac_cv_header_slirp_libslirp_h=no
        grep -q '^HAVE_CMOCKA_TRUE=.#' config.log
        make install""", "/usr/local")


def test_a_clone_runs_the_demo_and_installs(source, tmp_path):
    shell("git init -q; git add .; git -c user.name=test -c user.email=test@localhost commit -qm all",
          source)
    demo = shell(f"git clone -q {source.as_uri()} tprobe-clone; tprobe-clone/scripts/demo", tmp_path)
    assert "Connections survive an outage of up to" in demo
    assert shell("git status --porcelain", tmp_path / "tprobe-clone") == ""
    assert_installs(tmp_path, "make -C tprobe-clone/build install", "/usr/local")


def test_the_debian_package_installs(source, tmp_path):
    shell("unset CFLAGS; DEB_BUILD_OPTIONS='noopt nocheck' dpkg-buildpackage -b --no-sign", source)
    version = shell("dpkg-deb --field tprobe_*.deb Version", tmp_path).strip()
    assert_installs(tmp_path, f"""dpkg --install --no-triggers --path-include='*' tprobe_*.deb
        tprobe --version | grep -F {version}""", "/usr")
