"""Guess the code page of text that is not UTF-8. Each candidate decodes the words that are not
ASCII, and the one that makes them the likeliest words of some language wins. General detectors
need sentences, and a table has only a few labels."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from functools import partial

# Each language's letters, commonest first, as counted in its words that are not plain ASCII.
_ENGLISH = "etaoinsrlcdhumpfgybwvkxjqz"
_WESTERN = (
    "éertinsacopdulmfgàèhêvqbxôîyjçzâûœïùë",  # French
    "inceaósorltmádpuívfbúgñéxqzjhyü",  # Spanish
    "oesianãrcçlpmtdváíéufbgóõúêxzhâqàjô",  # Portuguese
    "enrtügslfiuhcäabödzmkpßovwyx",  # German
    "itaàeorpnlcuèsdmùòvgéfbzhìq",  # Italian
    "rnätesalödfgåivkpmohubjcyx",  # Swedish and Finnish
    "ernstlædgøiåkvfpmoaubhjéyc",  # Danish and Norwegian
)
_CENTRAL = (
    "aioewnzycłdrsktpużąęmśóćljbgńhźf",  # Polish
    "noeaítvpáslkridumzřcčéýhžybějšůfgúóňťď",  # Czech
    "oanervitspákudlzmíbčýcťúéyžhjľšfgóôňäĺď",  # Slovak
    "etlsaáékrnzoimvgíhóbjfyöpdőcuüúű",  # Hungarian
    "ieăarntculsoţşpfdmîzgvbâhxj",  # Romanian
    "aeionručjkpštmvćgsžldzđbchf",  # Croatian, Serbian and Slovene
)
_CYRILLIC = ("оеаинтрслвпкдмуязыьйбчгжфцюхшщэъё", "оаниевтрікслпдумзябйчьгжцєфхюшїщґ")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1254": ("aılienrmdsktyçşüuğozbgöcphvfjâ",),
    "cp1251": _CYRILLIC,
    "cp1253": ("αοετινσρμηπκυςλίδγέήόάχωθφύβώξζψϊ",),
    "cp1256": ("اليمرتوةنفدعسبحقكصأجطخهإشذغضزىثئءظؤآ",),
    "cp1255": ("יותמהלרנשאבקפדסעגםחכטןצזךץף",),
    "cp874": ("า่อรมก้นเงดัลีแตบยไสวิขทพหจคปืะชูำใ์ถฟุ็โผณซึญภธษๆศฉฐ",),
    "cp1257": ("iastenrklšomuėpųdvįąžygjbčūfęczh", "atisāerēnmlkuīodpzjvšbgļcūņfķžhģč"),
    "iso8859-2": _CENTRAL,
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
    "cp852": _CENTRAL,
    "cp866": _CYRILLIC,
    "koi8-r": _CYRILLIC,
}
# The ranges of bytes that hold each standard's everyday characters, and its commonest ones.
_CHARACTERS = {
    "cp949": (
        (0xB0A1, 0xC8FE),
        "가각간감개거건게경계고공과관광교구국그금기내너노농는다당대도동되등라력로료류를리림마매면명"
        "무문물미민및바배법보본부분비사산상생서석선설성세소수스시식신아액않어업에여역연영예외요용"
        "운원위유육융은을음의이인일임입자작장재저적전접정제조종주중지직차철체총축출치타탄통투트파"
        "판품하학한할합해행험화환활회",
    ),
    "gb18030": (
        (0xB0A1, 0xD7F9),
        "的一不和在中有为业农工产品服务资本劳动力居民政府企税收入出口进投储蓄消费总计合其他国外部"
        "门生制造建筑金融交通运输电水商要素活地方值增加存货用化学食林牧渔矿油气煤设备文件数行",
    ),
    "cp950": (
        (0xA440, 0xC67E),
        "的一不和在中有為業農工產品服務資本勞動力家計政府企稅收入出口進投儲蓄消費總合其他國外部門"
        "生製造建築金融交通運輸電水商要素活地方值增加存貨用化學食林牧漁礦油氣煤設備檔數行",
    ),
    "cp932": (
        (0x889F, 0x9872),
        "のにをはがでしますたとるンスルービトイラリク業農工産品資本労働家計政府企税収入出輸投貯蓄消"
        "費総合他国外部門生製造建設金融運電水商要素活動地方間接関海財得所化学食林漁鉱",
    ),
}
# How much less likely a code page is before any word is seen, in natural logarithms.
_RARITY = {"cp1252": 0, "cp1250": 1.5, "cp1254": 1.5, "cp1251": 1} | dict.fromkeys(_CHARACTERS, 1)
_MARKS = "\xa0–—‘’“”„«»°ºª€£·…§№"
_RARE = 4  # any other code page
# The logarithm of the chance of each kind of character. An odd one is not in the language.
_ASCII, _MARK, _ODD = -4, -6, -14.0
_COMMONEST, _KANA, _EVERYDAY, _NARROW_KANA, _ODD_CHARACTER = -5.5, -6.5, -9.0, -9.5, -16.0
_DECAY = 3.5  # by which it falls from an alphabet's commonest letter to its rarest
# Penalties on the same scale: for a lone letter, a capital after a letter, and Latin among others.
_LONE, _CAPITALS = 3.0, {("Ll", "Lu"): 6, ("Lu", "Lu"): 0.7}
_LATIN_BY_CHARACTER, _LATIN_BY_LETTER = 3, 5
_CLOSE_CALL = 3
_LEAD, _SEARCHED, _SAMPLE = 50, 1_000_000, 3000  # bytes, around the first that is not ASCII


def guess(data: bytes) -> list[str]:
    """The likeliest code page; and after it the runner-up, if that is close and reads otherwise."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - _LEAD, 0) if first else 0
    pieces = re.findall(rb"[\x40-\xff]+", data[start : start + _SEARCHED])
    words = [word for word in dict.fromkeys(pieces) if not word.isascii()]
    sample = b" ".join(words)[:_SAMPLE]
    texts = {name: sample.decode(name, errors="replace") for name in (*_ALPHABETS, *_CHARACTERS)}
    scores = {name: _score(name, text) - _RARITY.get(name, _RARE) for name, text in texts.items()}
    best, *others = sorted(scores, key=lambda name: -scores[name])
    close = (name for name in others if scores[name] > scores[best] - _CLOSE_CALL)
    return [best, *[name for name in close if texts[name] != texts[best]][:1]]


def _score(name: str, text: str) -> float:
    counts = Counter(text.replace("İ", "i").lower())
    if name in _CHARACTERS:
        score = _likelihood(counts, partial(_by_character, name))
        return score + _shape(text, False, _LATIN_BY_CHARACTER)
    score = max(_likelihood(counts, partial(_by_letter, each)) for each in _ALPHABETS[name])
    return score + _shape(text, "e" in _ALPHABETS[name][0], _LATIN_BY_LETTER)


def _likelihood(counts: Counter[str], chance: Callable[[str], float]) -> float:
    return sum(count * chance(letter) for letter, count in counts.items() if letter != " ")


def _by_letter(alphabet: str, letter: str) -> float:
    for letters in alphabet, _ENGLISH:
        if letter in letters:  # frequencies fall geometrically with rank
            decay = _DECAY / len(letters)
            return math.log(decay) - decay * letters.index(letter) - (letters != alphabet)
    return _ASCII if letter.isascii() else _MARK if letter in _MARKS else _ODD


def _by_character(name: str, character: str) -> float:
    (first, last), commonest = _CHARACTERS[name]
    if character.isascii():
        return _by_letter(_ENGLISH, character)
    if character in commonest:
        return _COMMONEST
    if (name == "cp932" and "ぁ" <= character <= "ー") or character in "　、。・（），：":
        return _KANA
    code = int.from_bytes(character.encode(name, errors="replace"))
    if first <= code <= last and (code % 256 > 0xA0 or name in ("cp932", "cp950")):
        return _EVERYDAY
    return _NARROW_KANA if "ｦ" <= character <= "ﾟ" else _ODD_CHARACTER


def _shape(text: str, is_latin: bool, mixing: float) -> float:
    """A penalty for what real words seldom show: a lone letter, capitals after small letters,
    runs of accents, and Latin letters next to others."""
    words = text.split(" ")
    penalty = _LONE * sum(len(word) == 1 and word.lower() != word.upper() for word in words)
    for (one, other), count in Counter(zip(text, text[1:])).items():
        kinds = unicodedata.category(one), unicodedata.category(other)
        if not (one.isalpha() and other.isalpha()) or (one + other).isascii():
            continue
        penalty += count * _CAPITALS.get(kinds, 0)
        if one.isascii() or other.isascii():
            penalty += count * (0 if is_latin else mixing)
        elif is_latin:
            penalty += count
    return -penalty
