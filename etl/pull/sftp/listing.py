"""Walk the server's folders. Nothing is opened, and any of a file's attributes may be absent."""

import posixpath
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fnmatch import translate

from etl import limits
from etl.config import Sftp
from etl.errors import DeniedError, Exit, MeffError, TemporaryError, UsageError
from etl.pull.delivery import Delivery, PathError, as_text
from etl.pull.sftp.channel import Channel, Entry, StatusError
from etl.pull.sftp.link import Link, NoAnswerError, unreachable
from schemas import names

Found = Iterator[Delivery | MeffError]


class Listing:
    def __init__(self, link: Link, settings: Sftp) -> None:
        self._link, self._settings = link, settings
        self._address = f"sftp://{settings.address}"
        globs = (each.removeprefix("./").lstrip("/") for each in settings.exclude)
        self._excluded = re.compile("|".join(map(translate, globs)) or "(?!)").match
        self._stat_may_have_times = True

    def files(self) -> Found:
        root = self._settings.remote_dir or "."
        try:
            with suppress(StatusError):
                root = self._link.ask(Channel.real_path, root)
            entries = self._link.ask(Channel.entries, root)
        except NoAnswerError as error:
            raise unreachable(self._settings, error) from None
        except StatusError as error:
            if error.is_gone:
                raise UsageError(
                    f"The server has no folder {root!r}. Correct sftp.remote_dir."
                ) from None
            kind = DeniedError if error.is_denied else TemporaryError
            raise kind(str(unreadable(root, error))) from None
        yield from self._walk(root, "", entries, {posixpath.normpath(root)})

    def again(self, deliveries: Sequence[Delivery]) -> dict[str, Delivery | PathError]:
        """List these files again, by location. Those that have gone are left out."""
        wanted = {each.location for each in deliveries}
        found: dict[str, Delivery | PathError] = {}
        for folder in {posixpath.dirname(path) for path in wanted}:
            try:
                for entry in self._link.ask(Channel.entries, folder):
                    if (path := posixpath.join(folder, entry.name)) in wanted:
                        with suppress(StatusError):
                            found[path] = self._delivery(path, self._completed(path, entry))
            except (StatusError, NoAnswerError) as error:
                if not (isinstance(error, StatusError) and error.is_gone):
                    inside = (path for path in wanted if posixpath.dirname(path) == folder)
                    found |= dict.fromkeys(inside, unreadable(folder, error))
        return found

    def _walk(self, folder: str, below: str, entries: Sequence[Entry], visited: set[str]) -> Found:
        """`below` is the folder's path from remote_dir, which is what sftp.exclude matches."""
        prefix = posixpath.join(folder, "")
        for entry in entries:
            path, relative = prefix + entry.name, below + entry.name
            if self._excluded(relative) or entry.name == "lost+found":
                continue
            is_file = stat.S_ISREG(entry.mode)
            if is_file and entry.mtime:
                yield self._delivery(path, entry)
                continue
            if not is_file and self._excluded(relative + "/"):
                continue
            try:
                target = self._completed(path, entry)
                if stat.S_ISREG(target.mode):
                    yield self._delivery(path, target)
                elif stat.S_ISDIR(target.mode):
                    real = path if stat.S_ISDIR(entry.mode) else self._resolved(path)
                    yield from self._enter(real, relative + "/", visited)
            except (StatusError, NoAnswerError) as error:
                # A broken link, or a folder removed since its parent was listed, is not an error.
                if not (isinstance(error, StatusError) and error.is_gone):
                    yield unreadable(path, error)

    def _enter(self, folder: str, below: str, visited: set[str]) -> Found:
        if posixpath.normpath(folder) in visited:
            return
        visited.add(posixpath.normpath(folder))
        if below.count("/") > limits.FOLDER_DEPTH:
            yield PathError(
                f"{as_text(folder)} on the server is more than {limits.FOLDER_DEPTH} folders deep, "
                "and was not listed. Set sftp.remote_dir nearer to the files.",
                Exit.USAGE,
            )
            return
        yield from self._walk(folder, below, self._link.ask(Channel.entries, folder), visited)

    def _completed(self, path: str, entry: Entry) -> Entry:
        """Follow a link, and ask for a type or a time that the listing left out."""
        if stat.S_IFMT(entry.mode) in (0, stat.S_IFLNK):
            try:
                entry = self._link.ask(Channel.stat, path)._replace(name=entry.name)
            except StatusError as error:
                if stat.S_ISLNK(entry.mode):
                    if error.is_gone:
                        raise
                    entry = Entry(entry.name, 0, 0, 0)  # The size and time were the link's own.
            if stat.S_IFMT(entry.mode) in (0, stat.S_IFLNK):
                entry = entry._replace(mode=self._probed_type(path, entry.name))
        elif not entry.mtime and stat.S_ISREG(entry.mode) and self._stat_may_have_times:
            with suppress(StatusError):
                entry = entry._replace(mtime=self._link.ask(Channel.stat, path).mtime)
            self._stat_may_have_times = bool(entry.mtime)
        return entry

    def _probed_type(self, path: str, name: str) -> int:
        if not names.parse(name):
            with suppress(StatusError):
                self._link.ask(Channel.entries, path)
                return stat.S_IFDIR
        return stat.S_IFREG

    def _resolved(self, path: str) -> str:
        """A linked folder's real path, so that it is listed once and a loop of links ends."""
        with suppress(StatusError):
            return self._link.ask(Channel.real_path, path)
        with suppress(StatusError):
            target = self._link.ask(Channel.link_target, path)
            return posixpath.normpath(posixpath.join(posixpath.dirname(path), target))
        return path

    def _delivery(self, path: str, entry: Entry) -> Delivery:
        origin = self._address + as_text(path if path[0] == "/" else f"/{path}")
        return Delivery(
            as_text(entry.name), origin, path, entry.size, entry.mtime * 10**6, stamp(entry)
        )


def stamp(entry: Entry) -> str:
    """A file with no time matches no stamp in the ledger, so it is downloaded and compared."""
    return f"{entry.size}:{entry.mtime or ''}"


def unreadable(path: str, error: StatusError | NoAnswerError) -> PathError:
    message = f"{as_text(path)} on the server cannot be read: {error}."
    if isinstance(error, StatusError) and error.is_denied:
        return PathError(
            f"{message} Ask the server's operator for access, or add it to sftp.exclude.",
            Exit.DENIED,
        )
    return PathError(f"{message} Try again later.", Exit.TEMPORARY)
