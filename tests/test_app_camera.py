"""Scanning with a camera, which Chromium feigns from a file, and printing places' labels."""

import segno
from playwright.sync_api import expect

from browser import PHONE, App, chromium
from warehouse import Stocktake


def film(text, path):
    """A QR code by another's encoder, as the raw video that Chromium plays for a camera."""
    rows = segno.make_qr(text).matrix_iter(scale=6, border=8)
    lines = [bytes(16 if is_dark else 235 for is_dark in row) for row in rows]
    size = len(lines)
    header = f"YUV4MPEG2 W{size} H{size} F10:1 Ip A1:1 C420jpeg\nFRAME\n".encode()
    path.write_bytes(header + b"".join(lines) + bytes([128]) * (size * size // 2))
    return path


# Reads a screenshot with the code that reads the camera's frames.
READ = """async bytes => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(bytes)]));
    const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
    canvas.drawImage(image, 0, 0);
    const { readBarcodes } = await import("./app/scanner/barcodes.js");
    return readBarcodes(canvas.getImageData(0, 0, image.width, image.height));
}"""


def test_a_camera_counts_an_item_once_and_a_label_reads_as_its_place(depot, tmp_path):
    tags = depot.tags(2)
    depot.read("hall/étagère 1", *tags)
    count = Stocktake(depot, "hall")
    video = film(f"https://id.example/01/{depot.gtin}/10/L7/21/1", tmp_path / "label.y4m")
    feigned = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-video-capture={video}"]
    with chromium(*feigned) as browser:
        app = App(browser, depot.server, PHONE, permissions=["camera"])
        app.open(f"stocktakes/{count.started['id']}").press("Camera")
        expect(app.figure("Found")).to_have_text("1")
        app.press("Done")
        expect(app.card("Count").get_by_role("listitem")).to_contain_text(["Found"])

        app.page.set_viewport_size({"width": 1200, "height": 800})
        app.page.emulate_media(media="print")
        label = app.go(f"labels/{depot.place('hall')}").page.locator(".labels li").last
        codes = app.page.evaluate(READ, list(label.screenshot()))
        assert sorted(code[:2] for code in codes) == ["]C", "]Q"]
        app.page.emulate_media(media="screen")
        for code in codes:
            app.go("").scan(code)
            expect(app.page.get_by_role("heading", level=1)).to_have_text("étagère 1")
        app.close()
