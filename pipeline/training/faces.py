"""Free fonts as glyph pictures, grouped by the kind of type that they stand for."""

import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

FIGURE = 40  # the height at which glyphs are drawn, in pixels
# Each kind's share of the pages, and its families by the start of their file names. The faces most like those of
# old tables stand twice.
_KINDS = {
    "modern": (
        0.33,
        "OldStandard OldStandard-R OldStandard-B TheanoModern TheanoModern-R schou_ Century- TheanoDidot "
        "lmroman(5|6|7|8|9|10|12)- cmun(rm|bx|rb|ti|orm|obx) C059 texgyreschola Century QTSchoolCentury "
        "QTBodini[-.] GFSDidot[-.BI] GFSBodoni[.BI] LibreBodoni BerenisADFPro- Playfair drm(6|7|8|10|b8|b10)\\. "
        "schou romau NewCM(08|10)-(Regular|Book|Bold) texgyrebonum",
    ),
    "old": (
        0.14,
        "IMFe IMFeENrm QTCaslan\\. TheanoOldStyle LibreCaslon QTCaslan[-.] EBGaramond- GaramondLibre fbb- Cochineal "
        "Coelacanth Fanwood Linden Goudy BaskervilleF Baskervaldx ETbb Ibarra LibertinusSerif- texgyrepagella "
        "QTBasker QTOldGoudy Junicode.*-(Reg|Bold|Cond) QTGaromand Crimson-",
    ),
    "text": (
        0.14,
        "NimbusRoman LiberationSerif FreeSerif STIXTwoText XCharter- Charis Erewhon- Heuristica DejaVuSerif PTF "
        "Tribun RomandeADF(No2)?Std QTBookmann Spectral-(Reg|Bold|Med) SourceSerifPro-(Reg|Bold) "
        "Merriweather-(Reg|Bold) Bitter Arvo antpolt- DroidSerif IBMPlexSerif-(Reg|Bold) QTAgateType "
        "LibreBaskerville QTKorrin",
    ),
    "sans": (
        0.08,
        "NimbusSans LiberationSans DejaVuSans(Cond|-B|\\.) LibreFranklin-(Reg|Bold|Med) Gillius URWGothic Carlito "
        "OpenSans lmsans10 routed-gothic(-narrow)?\\. QTFuture[-.] QTHelvetCnd\\. Roboto(Condensed)?-(Reg|Bold) "
        "QTFrank OSP-DIN",
    ),
    "typewriter": (
        0.24,
        "NimbusMono LiberationMono FreeMono Courier lmmono(lt|ltcond)?10 OCRB\\. ocrb10 3270-?Reg DejaVuSansMono "
        "QTLetterGoth IBMPlexMono-(Reg|Bold|Light\\.) UMTypewriter Go-Mono AnonymousPro PTM "
        "GNUTypewriter GNUTypewriter TlwgTypewriter(-Bold)?\\. OCRA\\. cmun(tt|tb|btl)\\. "
        "texgyrecursor-(regular|bold)\\. LibertinusMono KpMono-(Reg|Bold\\.) NewCMMono10-(Reg|Bo)",
    ),
    "italic": (
        0.07,
        "cmunti cmunbi cmunci lmroman(7|8|10)-italic lmroman10-bolditalic OldStandard-Italic OldStandard-I "
        "NewCM08-Italic C059-(Bd)?Italic schoui drmit(6|8|10)\\. LibreBodoni-Italic GFSDidotItalic NimbusRoman-Italic",
    ),
}
_ITALIC = re.compile(r"ital|obl|slant|cmunti|it\.", re.IGNORECASE)
_ITALIC_WEIGHT = 0.2
_OLD_STYLE_SHARE = {"modern": 0.12, "old": 0.8, "text": 0.1}
_CURLED_SHARE = {"modern": 0.7, "text": 0.3, "italic": 0.6}
_ABSENT = "\U000f0001"


class Glyph(NamedTuple):
    ink: np.ndarray
    left: float  # of its picture, from the pen
    top: float  # from the baseline, downwards
    advance: float


class Face:
    def __init__(self, path: Path, old_style: bool, spare: "Face | None", curled_share: float = 0) -> None:
        self.curled_share = curled_share
        self._features = ["onum" if old_style else "lnum"]
        self._spare = spare
        trial = ImageFont.truetype(path, 100)
        height = -trial.getbbox("6", anchor="ls", features=self._features)[1]
        self._font = ImageFont.truetype(path, 100 * FIGURE / height)
        self._missing = self._draw(_ABSENT)
        self.glyph = cache(self._glyph)
        self.is_monospaced = abs(self.glyph("i").advance - self.glyph("m").advance) < 1

    def _glyph(self, letter: str) -> Glyph:
        glyph = self._draw(letter)
        is_missing = not glyph.ink.any() or np.array_equal(glyph.ink, self._missing.ink)
        return self._spare.glyph(letter) if is_missing and self._spare else glyph

    def _draw(self, letter: str) -> Glyph:
        left, top, right, bottom = map(int, self._font.getbbox(letter, anchor="ls", features=self._features))
        image = Image.new("L", (right - left + 2, bottom - top + 2))
        with suppress(OSError):  # a few outlines are faulty, and count as missing
            ImageDraw.Draw(image).text((1 - left, 1 - top), letter, 255, self._font, "ls", features=self._features)
        return Glyph(np.array(image), left - 1, top - 1, self._font.getlength(letter, features=self._features))


class Foundry:
    def __init__(self, folder: Path) -> None:
        by_name = {path.name: path for path in sorted(folder.rglob("*.[ot]tf"))}
        self.families = {
            kind: [[path for name, path in by_name.items() if re.match(start, name)] for start in starts.split()]
            for kind, (_, starts) in _KINDS.items()
        }
        if not all(files for families in self.families.values() for files in families):
            raise SystemExit(f"{folder}: lacks some of the fonts. Run `make fonts`.")
        self._spare = Face(by_name["FreeSerif.otf"], False, Face(by_name["DroidSansFallback.ttf"], False, None))
        self._face = cache(lambda path, old_style, kind: Face(path, old_style, self._spare, _CURLED_SHARE.get(kind, 0)))

    def pick(self, random: Random, kind: str | None = None) -> Face:
        kind = kind or random.choices(list(_KINDS), [share for share, _ in _KINDS.values()])[0]
        files = random.choice(self.families[kind])
        (path,) = random.choices(files, [_ITALIC_WEIGHT if _ITALIC.search(file.name) else 1 for file in files])
        return self._face(path, random.random() < _OLD_STYLE_SHARE.get(kind, 0), kind)
