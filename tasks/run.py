"""Run an experiment: `python -m tasks.run +experiment=NAME [profile=…] [key=value …]`."""

import os
import sys

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from tasks.harness.command_line import check_command_line
from tasks.harness.config import settle
from tasks.harness.errors import CellsFailed, UserError
from tasks.harness.runner import run_experiment


@hydra.main(config_path="../conf", config_name="config", version_base="1.3")
def job(composed: DictConfig) -> None:
    details = HydraConfig.get()
    folders = [
        source.path
        for source in details.runtime.config_sources
        if source.provider == "command-line"
    ]
    run_experiment(settle(composed, list(details.overrides.task), folders))


def main() -> int:
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Otherwise Hydra reports errors itself, at length.
    try:
        check_command_line(sys.argv[1:])
        job()
    except (UserError, CellsFailed, HydraException, OmegaConfBaseException) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1 if isinstance(error, CellsFailed) else 2
    except KeyboardInterrupt:
        print("\nInterrupted. The same command resumes from the finished cells.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
