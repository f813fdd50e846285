"""Fetching a file through QGIS, and so with its proxy and its certificates."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsFileDownloader
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl

from ..core.common.errors import DownloadError
from ..core.common.feedback import Monitor


def transfer(address: str, target: Path, monitor: Monitor) -> None:
    loop, timer, errors, done = QEventLoop(), QTimer(), list[str](), [False]
    downloader = QgsFileDownloader(QUrl(address), str(target), "", True)

    def advance(received: int, size: int) -> None:
        monitor.feedback.progress(monitor.overall(min(received / size, 1) if size > 0 else 0))

    def leave() -> None:
        done[0] = True
        loop.quit()

    downloader.downloadProgress.connect(advance)
    downloader.downloadError.connect(errors.extend)
    downloader.downloadExited.connect(leave)
    timer.timeout.connect(
        lambda: downloader.cancelDownload() if monitor.feedback.is_cancelled() and not done[0] else None
    )
    timer.start(100)
    downloader.startDownload()
    if not done[0]:
        loop.exec()
    timer.stop()
    monitor.check()
    if errors or not target.is_file():
        raise DownloadError(" ".join(errors) or "nothing came")
