"""Run an experiment: `python -m tasks.run +experiment=NAME [profile=…] [key=value …]`."""

import os
import sys

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from tasks.harness.command_line import check_command_line, with_quoted_paths
from tasks.harness.config import CONF, settle
from tasks.harness.errors import CellsFailed, UserError, print_any_text
from tasks.harness.runner import run_experiment


# By its whole path, since Hydra would take a user's conf.py or conf/ for the package of that name.
@hydra.main(config_path=str(CONF), config_name="config", version_base="1.3")
def job(composed: DictConfig) -> None:
    details = HydraConfig.get()
    folders = [
        source.path
        for source in details.runtime.config_sources
        if source.provider == "command-line"
    ]
    try:
        run_experiment(settle(composed, list(details.overrides.task), folders))
    except (UserError, CellsFailed) as error:
        if details.mode == RunMode.MULTIRUN:  # The launcher goes on, and raises it at the end.
            raise
        sys.exit(reported(error))


def reported(error: Exception) -> int:
    """Print the error, and give the exit code: 1 for failed cells, 2 for a wrong command."""
    print(f"error: {error}", file=sys.stderr)
    return 1 if isinstance(error, CellsFailed) else 2


def main() -> int:
    print_any_text()
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Otherwise Hydra reports errors itself, at length.
    try:
        sys.argv[1:] = with_quoted_paths(sys.argv[1:])
        check_command_line(sys.argv[1:])
        job()
    except (UserError, CellsFailed, HydraException, OmegaConfBaseException) as error:
        return reported(error)
    except KeyboardInterrupt:
        print("\nInterrupted. The same command resumes from the finished cells.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
