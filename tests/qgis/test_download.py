import pytest
from in_qgis import Log, run
from mirror import COUNTRIES, PEOPLE, serving
from qgis.core import QgsNetworkAccessManager, QgsProcessingException
from qgis.PyQt.QtNetwork import QNetworkProxy


def test_errors_and_cut_transfers_leave_no_half_file(tmp_path):
    with serving() as server:
        whole = dict(server.files)
        server.files[COUNTRIES], server.cut = 404, {PEOPLE}
        with pytest.raises(QgsProcessingException, match=f"Not fetched.*{COUNTRIES}.*{PEOPLE}"):
            run("downloadeurope", MIRROR=server.address, OUTPUT_FOLDER=str(tmp_path))
        assert {path.stem for path in tmp_path.iterdir()} == {
            "credits",
            "lng",
            "pipelines",
            "storage",
            "trade",
            "urban",
        }
        server.files, server.cut = whole, set()
        run("downloadeurope", MIRROR=server.address, OUTPUT_FOLDER=str(tmp_path))
    assert (tmp_path / "population.tif").is_file()


def test_the_proxy_of_qgis_is_used(tmp_path):
    manager = QgsNetworkAccessManager.instance()
    with serving() as proxy, serving() as origin:
        manager.setFallbackProxyAndExcludes(
            QNetworkProxy(QNetworkProxy.ProxyType.HttpProxy, "127.0.0.1", proxy.server_port), [], []
        )
        try:
            run("downloadeurope", MIRROR=origin.address, OUTPUT_FOLDER=str(tmp_path))
        finally:
            manager.setFallbackProxyAndExcludes(QNetworkProxy(), [], [])
    assert (len(proxy.asked), origin.asked) == (5, [])


def test_cancelling_leaves_nothing(tmp_path):
    log = Log()
    log.progressChanged.connect(log.cancel)
    with serving() as server, pytest.raises(QgsProcessingException, match="Cancelled"):
        run("downloadeurope", log, MIRROR=server.address, OUTPUT_FOLDER=str(tmp_path))
    assert list(tmp_path.iterdir()) == []
