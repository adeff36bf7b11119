"""The words of a lab's tables in other languages, so that every later step needs English alone.

The list is a convenience and no guard: a word that is missing here is quoted to the user as not understood.
"""

import re
from functools import lru_cache

from mcm_unifac_plugin.units import without_accents

# Patterns without accents, of German, French, Spanish, Italian, Portuguese, Dutch, Polish, Czech and Russian.
_WORDS = {
    "mole fraction": r"molenbruch\w*|molanteil\w*|stoffmengenanteil\w*|fractions? molaires?|"
    r"fraccion(?:es)? molar\w*|frazion[ei] molar[ei]|frac(?:ao|oes) molar\w*|molfractie\w*|"
    r"ułam\w+ molow\w+|molarni zlom\w+|мол(?:ьн\w+|\.) ?дол\w+",
    "mass fraction": r"massenbruch\w*|massenanteil\w*|gewichtsanteil\w*|fractions? massiques?|"
    r"fraccion(?:es)? (?:masicas?|en (?:masa|peso))|frazion[ei] (?:massic\w+|in (?:massa|peso)|ponderal[ei])|"
    r"frac(?:ao|oes) massicas?|massafractie\w*|ułam\w+ masow\w+|hmotnostni zlom\w+|масс(?:ов\w+|\.) ?дол\w+",
    "volume fraction": r"volumenanteil\w*|fractions? volumiques?|fraccion(?:es)? volumetricas?|об[ъь][её]мн\w+ дол\w+",
    "wt%": r"(?:gew|masse?n?|ma)\.?[ -]?(?:%|prozent)|% (?:massique|en (?:masa|peso|masse|poids)|in peso|p/p)|"
    r"масс?\.? ?%|% ?масс?\.?",
    "mol%": r"molprozent|% molaire|мол\.? ?%|% ?мол\.?",
    "temperature": r"temperatuu?re?|temperatura|teplota|температура",
    "pressure": r"(?:gesamt)?druck|pression|presion|pressione|pressao|druk|cisnienie|tlak|давление",
    "solubility": r"lo?e?slichkeit(?:en)?|solubilites?|solubilidad(?:es?)?|solubilita|oplosbaarheid|rozpuszczalnosc|"
    r"rozpustnost|растворимость",
    "solute": r"geloste[r]? stoff|soluto|substancja rozpuszczona|раствор[её]нное вещество",
    "solvent": r"lo?e?s(?:ungs|e)mittel|solvant|disolvente|solvente|oplosmiddel|"
    r"rozpuszczalnik|rozpoustedlo|растворитель",
    "solution": r"lo?e?sung|solucion|disolucion|soluzione|solucao|oplossing|roztworu?|roztoku?|раствора?|р-ра",
    "substance": r"substanz|stoff|verbindung|compose|sustancia|compuesto|sostanza|substancia|вещество",
    "component": r"komponente|composant|constituant|componente|компонент",
    "excess enthalpy": r"exzessenthalpie|mischungs(?:enthalpie|warme)|enthalpie d.exces|entalpia de exceso|"
    r"избыточная энтальпия",
    "aqueous phase": r"wa?e?sse?rige phase|wasserphase|phase aqueuse|fase (?:acuosa|acquosa|aquosa)|faza wodna|"
    r"водн\w+ (?:фаза|слой)",
    "organic phase": r"organische phase|phase organique|fase organica|faza organiczna|органическ\w+ (?:фаза|слой)",
    "upper phase": r"ober(?:e )?phase|phase superieure|fase superiore?|верхн\w+ (?:фаза|слой)",
    "lower phase": r"unter(?:e )?phase|phase inferieure|fase inferiore?|нижн\w+ (?:фаза|слой)",
    "liquid": r"flussig(?:keit|(?:e )?phase)?|(?:phase )?liquide|(?:fase )?liquid[oa]|жидкость|жидкая фаза",
    "vapor": r"dampf(?:phase)?|(?:phase )?vapeur|(?:fase )?vapore|пар|паровая фаза",
    "feed": r"einwaage|zulauf|alimentation|alimentacion|alimentazione|исходная смесь",
    "measured": r"gemessen|experimentell|messwerte?|mesuree?s?|medid[oa]s?|misurat[oaie]|эксп(?:еримент\w*|\.)?",
    "calculated": r"berechnet|calculee?s?|calculad[oa]s?|calcolat[oaie]|berekend|расч(?:[её]т\w*|\.)?",
    "rejected": r"verworfen|ausrei(?:ß|ss)er|ungultig|rejetee?s?|aberrante?|descartad[oa]|rechazad[oa]|scartat[oa]|"
    r"rejeitad[oa]|odrzucon\w+|отброшен\w*|исключ[её]н\w*",
    "table": r"tabelle|tableau|tabla|tabella|tabela|таблица",
    "unit": r"einheit|unite|unidade?|unita|единица",
    "source": r"quelle|fuente|fonte|источник",
    "water": r"wasser|eau|agua|acqua|wod[ay]|vod[ay]|вод[аые]",
    "ethanol": r"etanolo?|этанол[ае]?",
    "methanol": r"metanolo?|метанол[ае]?",
    "acetone": r"aceton|acetona|ацетон[ае]?",
    "toluene": r"toluol|tolueno|толуол[ае]?",
    "of": r"von|der|des|de la|de l'|de|du|del|di",
    "in": r"im|dans l'|dans le|dans|en|em|в",
    "and": r"und|et|и",
    "at": r"bei|при",
    # Russian writes its units in its own letters, and some of its symbols only look like Latin ones.
    "kPa": "кпа",
    "MPa": "(?-i:МПа)",
    "Pa": "па",
    "bar": "бар",
    "atm": r"атм\.?",
    "mmHg": r"мм\.? ?рт\.? ?ст\.?",
    "J": "дж",
    "kJ": "кдж",
    "mol": "моль",
    "g": "г",
    "mg": "мг",
    "kg": "кг",
    "L": "л",
    "mL": "мл",
}
_LOOKALIKES = dict(zip("РрТКСхХуУН", "PpTKCxXyYH", strict=True))
# Chinese, Japanese and Korean, in which no blank need part the words.
_SIGNS = {
    "mole fraction": "摩尔分[数率]|莫耳分率|モル分率|몰 ?분율",
    "mass fraction": "质量分[数率]|[質重]量分[率數数]|질량 ?분율",
    "volume fraction": "体积分[数率]|[体體]積分率",
    "temperature": "[温溫]度|온도",
    "pressure": "[压壓圧]力|压强|압력",
    "solubility": "溶解度|용해도",
    "solute": "溶[质質]|용질",
    "solvent": "溶[剂劑媒]|용매",
    "solution": "溶液|용액",
    "component": "组分|成分",
    "aqueous phase": "水[相层層]",
    "organic phase": "有[机機][相层層]|油相",
    "vapor-liquid equilibrium": "[汽气気]液(?:相)?平衡",
    "liquid-liquid equilibrium": "液液(?:相)?平衡",
    "liquid": "液相",
    "vapor": "[汽气気]相",
    "measured": "实验值?|実[験測]値?|測定(?:済み|値)?",
    "calculated": "计算值?|計算[値值]?",
    "rejected": "舍[弃去]|剔除|棄却|除外",
    "table": "表(?= ?\\d)",
    "data": "数据|データ",
    "unit": "[单単]位",
    "ethanol": "(?<![基氯氟])乙醇(?![胺酸钠])|エタノール",
    "methanol": "(?<![基苯])甲醇(?!钠)|メタノール",
    "acetone": "(?<![基酰])丙酮(?!酸)|アセトン",
    "water": "(?<![\u4e00-\u9fff])水(?![\u4e00-\u9fff])",
}
_ENGLISH = [*_WORDS, *_SIGNS]
_ANY = re.compile(
    rf"(?<![^\W\d_])(?:{'|'.join(f'({words})' for words in _WORDS.values())})(?:(?<=')|(?![^\W\d_]))|"
    + "|".join(f"({signs})" for signs in _SIGNS.values()),
    re.IGNORECASE,
)
_LONE_LOOKALIKE = re.compile(rf"(?<![^\W\d_])[{''.join(_LOOKALIKES)}](?![^\W\d_])")
_SYMBOLS = re.compile(r"[°º] ?[CСF]|℃|[µμ](?:g|mol|M)|\d ?[×·±] ?\d|γ|∞|10[²³⁴⁵]")


@lru_cache(maxsize=8192)
def in_english(text: str) -> str:
    """Words that are not listed stay as they are."""
    text = _LONE_LOOKALIKE.sub(lambda found: _LOOKALIKES[found[0]], text.replace("Â°", "°"))
    pieces, end = [], 0
    for found in _ANY.finditer(without_accents(text)):
        assert found.lastindex is not None
        english = _ENGLISH[found.lastindex - 1]
        # Two capitals, such as DI or EN, are an abbreviation.
        if len(found[0]) > 2 or not found[0].isupper():
            needs_blanks = found.lastindex > len(_WORDS) or found[0].endswith("'")
            pieces += [text[end : found.start()], f" {english} " if needs_blanks else english]
            end = found.end()
    return " ".join("".join([*pieces, text[end:]]).split())


def foreign_word_count(text: str) -> int:
    """How many listed words and symbols beyond ASCII a text has. In a wrong code page it has next to none."""
    words = [text[found.start() : found.end()] for found in _ANY.finditer(without_accents(text))]
    return sum(len(word) > 1 and not word.isascii() for word in words) + len(_SYMBOLS.findall(text))
