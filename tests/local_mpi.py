"""Starts MPI jobs on this machine alone, through shared memory and loopback, under Open MPI or
MPICH. MPIRUN names the launcher."""
import os
import subprocess
from functools import cache

MPIRUN = os.environ.get("MPIRUN", "mpirun")
# Each MPI ignores the other's settings. Those for root let Open MPI run in a container.
LOCAL_MPI = {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader", "OMPI_MCA_osc": "sm",
             "OMPI_MCA_oob_tcp_if_include": "lo", "HWLOC_COMPONENTS": "-gl",
             "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
             "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
             "HYDRA_IFACE": "lo", "HYDRA_LAUNCHER": "fork", "UCX_TLS": "self,posix"}


@cache
def is_open_mpi() -> bool:
    version = subprocess.run([MPIRUN, "--version"], capture_output=True, text=True,
                             env={**os.environ, **LOCAL_MPI})
    return "HYDRA" not in version.stdout


def launcher() -> list[str]:
    """The command that starts more ranks than there are processors, and pins none."""
    return [MPIRUN, *(["--oversubscribe"] if is_open_mpi() else []), "--bind-to", "none"]
