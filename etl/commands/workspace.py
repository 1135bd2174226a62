"""The lake and the configuration that a command was pointed at."""

import os
from dataclasses import dataclass
from pathlib import Path

from etl import config
from etl.commands import server_settings
from etl.errors import DamagedLakeError, UsageError
from etl.lake.paths import Lake


@dataclass(frozen=True)
class Workspace:
    lake_folder: Path
    config_file: Path | None = None
    is_demo: bool = False

    @property
    def lake(self) -> Lake:
        if (lake := Lake.at(self.lake_folder)).unfinished.exists():
            raise DamagedLakeError(
                f"{lake.root} is a snapshot that was not finished. Delete the folder, and run "
                "`meff snapshot` again."
            )
        return lake

    @property
    def config_path(self) -> Path:
        return self.config_file.expanduser() if self.config_file else self.lake.root / "meff.toml"

    def settings(self) -> config.Config:
        return self.settings_in_file() or config.Config()

    def settings_in_file(self) -> config.Config | None:
        if self.config_path.exists():
            return config.read(self.config_path)
        if self.config_file:
            raise UsageError(
                f"There is no configuration at {self.config_path}. Write one with `meff init`."
            )
        return None

    def readable_settings(self) -> config.Config:
        """For commands that only read, whose user may not be allowed to see the lake's settings."""
        is_readable = self.config_file or os.access(self.config_path, os.R_OK)
        return self.settings() if is_readable else config.Config()

    def server(self) -> config.Sftp:
        # The demo has a server of its own, and must never be led to the real one.
        environment = {} if self.is_demo else os.environ
        sftp = server_settings.merged(self.settings().sftp, self.config_path, environment)
        if self.lake.synthetic.exists() and not self.is_demo:
            raise UsageError(
                f"{self.lake.root} holds the demo's made-up data, which must not mix with real "
                "files. Delete that folder, or choose another with --lake."
            )
        return sftp
