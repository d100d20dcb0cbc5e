"""A PDF that prints whatever text it is given, and marks each letter that its fonts lack."""

import unicodedata
from importlib.resources import files

from django.conf import settings
from fpdf import FPDF

from ledger import clock

MARGIN = 15  # mm
INK, MUTED, RULE = (17, 24, 39), (90, 98, 112), (214, 218, 224)
UNPRINTED = "A letter that could not be printed is shown by its Unicode number, in square brackets."


class Document(FPDF):
    def __init__(self, title: str) -> None:
        super().__init__(format="A4")
        self.set_title(title)
        self.set_lang("en")
        self.set_creation_date(clock.now())
        self.set_margins(MARGIN, MARGIN)
        self.set_auto_page_break(True, MARGIN + 5)
        self.set_draw_color(*RULE)
        self.alias_nb_pages("")  # or `{nb}` in a description would become the number of pages
        self.c_margin = 0
        for style, name in {"": "Regular", "B": "Bold"}.items():
            self.add_font("text", style, str(files("font_roboto") / f"files/Roboto-{name}.ttf"))
        others = [f"other{number}" for number in range(len(settings.PDF_FONTS))]
        for family, path in zip(others, settings.PDF_FONTS, strict=True):
            self.add_font(family, "", path)
        if others:
            self.set_fallback_fonts(others, exact_match=False)
            self.set_text_shaping(True)  # joins Arabic, and sets it from the right
        self.letters = {code for font in self.fonts.values() for code in getattr(font, "cmap", ())}
        self.lacked_letters = False

    def printable(self, text: str) -> str:
        composed = unicodedata.normalize("NFC", " ".join(text.split()))
        shown = "".join(c if ord(c) in self.letters else f"[U+{ord(c):04X}]" for c in composed)
        self.lacked_letters |= shown != composed
        return shown

    def style(self, size: float, *, bold: bool = False, muted: bool = False) -> None:
        self.set_font("text", "B" if bold else "", size)
        self.set_text_color(*(MUTED if muted else INK))

    def paragraph(self, text: str, width: float = 0) -> None:
        """Wraps, also onto further pages, and leaves the position below its start."""
        height = self.font_size * 1.35
        self.multi_cell(width, height, self.printable(text), align="L", new_x="LEFT", new_y="NEXT")

    def rule(self) -> None:
        self.line(self.l_margin, self.y, self.w - self.r_margin, self.y)
        self.set_xy(self.l_margin, self.y + 1.5)

    def finished(self) -> bytes:
        if self.lacked_letters:
            self.style(8, muted=True)
            self.ln(3)
            self.paragraph(UNPRINTED)
        return bytes(self.output())
