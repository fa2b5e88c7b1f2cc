import os
import shutil
import subprocess
import sys
from uuid import uuid4

import pytest

from container_projects import (
    Project,
    compose_command,
    copy_checkout,
    debian_source,
    docker,
    make_base,
    works,
)
from runs import ROOT


@pytest.fixture(scope="session")
def built(tmp_path_factory, request):
    """A copy of the checkout, and the make variables with which its image was built."""
    if not works("docker", "info"):
        pytest.skip("no Docker engine answers")
    if not compose_command():
        pytest.skip("Docker Compose is not installed")
    checkout, tag = tmp_path_factory.mktemp("checkout"), f"cosimtest-{uuid4().hex[:8]}"
    copy_checkout(checkout)
    variables, make = {"IMAGE": tag}, ["make", "-C", checkout, f"PYTHON={sys.executable}", "ARGS="]
    if not any(test.get_closest_marker("slow") for test in request.session.items):
        variables["BUILD_ARGS"] = "--build-arg EXTRAS="  # the compiler doubles the files to store
    if image := os.environ.get("COSIM_TEST_IMAGE"):
        variables = {"IMAGE": image, "BUILD": "no"}
        subprocess.run([*make, "keys"], env=os.environ | variables, check=True)
        yield checkout, variables
        return
    try:
        if (ROOT / "docker/wheels").is_dir():
            shutil.copytree(ROOT / "docker/wheels", checkout / "docker/wheels")
            make.append("--old-file=wheels")
        with subprocess.Popen([*make, "wheels"]) as download:
            if "BASE_IMAGE" not in os.environ and (source := debian_source()):
                variables["BASE_IMAGE"] = f"{tag}-base"
                make_base(f"{tag}-base", tmp_path_factory.mktemp("base"), *source)
        assert download.returncode == 0
        subprocess.run([*make, "keys"], env=os.environ | variables, check=True)
        yield checkout, variables | {"BUILD": "no"}
    finally:
        docker("rmi", tag, check=False)
        docker("image", "prune", "--all", "--force", f"--filter=label={tag}-base")
        shutil.rmtree(checkout)


@pytest.fixture
def project(built, tmp_path):
    tmp_path.chmod(0o755)  # for the containers' own user, where the tests run as root
    project = Project(*built)
    yield project
    project.remove()
