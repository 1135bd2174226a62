"""Compare the disk with the ledger by names and sizes, and mark what differs to be made again."""

from collections.abc import Iterator

from etl.catalog import database
from etl.errors import DamagedLakeError
from etl.lake import documents, manifest
from etl.lake.file_version import FURTHEST_AHEAD, today
from etl.lake.ledger import Ledger
from etl.lake.paths import EMPTY_DAY, Lake, rejects_file, table_folder
from etl.summary import Notice, listed


def mark_damage(lake: Lake, ledger: Ledger) -> Iterator[Notice]:
    outputs = ledger.outputs
    differing = outputs.sizes().items() ^ manifest.files_for_views(lake).items()
    changed = sorted(filter(outputs.is_recorded, dict(differing)))
    changed += database.damaged(lake, ledger)
    # After a kill, files differ from the ledger as a matter of course.
    damaged = list(changed) if outputs.manifest.is_sealed else []
    outputs.mark_stale(changed)
    for path in outputs.marked_stale("ops/rejects/"):
        _read_again_for_rejects(path, ledger)
    for version in ledger.documents():
        if not documents.is_there(version, lake):
            ledger.update(version.requeued())
            damaged.append(f"the document {version.file_name}")
    ledger.commit()
    if damaged:
        yield Notice(f"Repairing from raw/ what is missing or altered: {listed(damaged)}.")
    yield from _days_ahead(ledger)


def _read_again_for_rejects(path: str, ledger: Ledger) -> None:
    if not (number := int(path.split("/")[2].removesuffix(".parquet"))):
        return
    version = ledger.find(number)
    if not (version and version.is_current and version.rows_rejected):
        ledger.outputs.delete(rejects_file(number))
    elif version.file_date:
        ledger.outputs.mark_stale([version.partition.path])
    else:
        ledger.update(version.requeued())


def _days_ahead(ledger: Ledger) -> Iterator[Notice]:
    for each in ledger.loaded_after(today() + FURTHEST_AHEAD):
        yield Notice(
            f"{each.file_name} is loaded for {each.file_date}, more than a week after today, "
            f"{today()}. If that is a mistake, run `meff remove {each.options}`."
        )


def finish(lake: Lake, ledger: Ledger) -> Iterator[DamagedLakeError]:
    """Name the files in our tables that raw/ does not account for, and seal the manifest."""
    outputs = ledger.outputs
    sizes = outputs.sizes()
    for path in sorted(manifest.files_for_views(lake).keys() - sizes.keys()):
        if outputs.is_recorded(path) or not outputs.below(f"{table_folder(path)}/"):
            continue
        if path.startswith("ops/") or f"={EMPTY_DAY:%Y-%m}" in path:
            outputs.delete(path)  # An earlier state of the lake had it, and it holds no data.
        else:
            yield DamagedLakeError(
                f"{path} was not made from anything in raw/, so queries refuse its table. If raw/ "
                "has lost files, restore them. Otherwise move this file out of the lake."
            )
    ledger.commit()
    outputs.manifest.seal(sizes)
