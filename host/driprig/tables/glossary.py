"""Every column that driprig reads: its plain name, its unit, and the headings that people give it."""

from dataclasses import dataclass
from typing import Literal

from driprig.tables.words import pattern


@dataclass(frozen=True)
class Column:
    """A column that a command asks for. A subject may make its own, and give it to the reader in place of a name.

    In `headings` and `hints`, spellings are parted by "|". The plain name less its unit is always a heading.
    """

    name: str
    unit: str
    """The ending of the name, as `driprig.units` knows it."""
    headings: str
    hints: str = ""
    """Symbols and loose words. They count only as a whole heading, and only when no better one is there."""
    values: Literal["label", "any", "not negative", "positive"] = "positive"
    carried: bool = False
    """Whether people write it once for a group of rows, and leave the cells below it empty."""
    labels: str = ""
    """For a column of labels, a regular expression by which one is known in a heading or a title, as "Day 3" is."""
    counts_time: bool = False
    """Whether its labels say when a reading was taken. Of such columns that are asked for, a table needs one."""

    @property
    def is_label(self) -> bool:
        return self.values == "label"


_FLOW = "flow|flow rate|discharge|discharge rate|emission rate|流量|出水流量|滴头流量"
_FLOW += "|caudal|débit|debit|durchfluss|vazão|portata"
_FLOW_HINTS = "q|rate|output|catch|measured|出水量|mean flow|average flow|平均流量"
_CATCH = "water|catch|collected|water collected|amount|flow|discharge|output|水量|出水量|接水量|集水量|流量"
_INLET = "inlet pressure|pressure in|进口压力|入口压力|首端压力|进水压力"


def _around(words: str, chinese: str) -> str:
    """The headings of a flow on one side of the pressure test."""
    forms = ("{}", "{} test", "{} flow", "{} flow rate", "flow {}", "flow rate {}", "flow {} test", "q {}")
    english = [form.format(word) for word in words.split("|") for form in forms]
    return "|".join(english + [test + chinese + flow for test in ("试验", "加压", "耐压") for flow in ("", "流量")])


_COLUMNS = (
    Column(
        "time_s",
        "s",
        "elapsed|elapsed time|duration|collection time|catch time|fill time|tiempo|tempo|temps|durée|zeit|dauer"
        "|时间|时长|历时|用时|耗时|测量时间|接水时间",
        "t|millis|unix|epoch|timestamp|date time|clock|时刻",
        "any",
        carried=True,
    ),
    Column(
        "mass_g",
        "g",
        "weight|wt|net|net mass|net weight|gross|peso|masa|poids|masse|gewicht|质量|重量|净重|水重|毛重|总重",
        f"m|w|scale|balance|reading|full|读数|天平读数|{_CATCH}",
        "any",
    ),
    Column(
        "tare_g",
        "g",
        "tare mass|tare weight|empty cup|cup mass|cup weight|皮重|杯重|空杯质量|空杯重|空杯",
        "empty",
        "not negative",
        True,
    ),
    Column(
        "volume_ml",
        "ml",
        "vol|volume collected|collected volume|catch volume|volumen|体积|容积",
        f"v|{_CATCH}",
        "not negative",
        carried=True,
    ),
    Column("rate_g_s", "g_s", f"mass flow|质量流量|{_FLOW}", _FLOW_HINTS, "not negative"),
    Column("flow_lph", "lph", _FLOW, _FLOW_HINTS, "not negative"),
    Column("flow_ml_min", "ml_min", _FLOW, _FLOW_HINTS, "any"),
    Column("flow_ul_min", "ul_min", _FLOW, _FLOW_HINTS, "any"),
    Column(
        "pressure_kpa",
        "kpa",
        "test pressure|working pressure|operating pressure|presión|presion|pression|pressão|druck"
        "|压力|压强|工作压力|试验压力",
        f"p|h|press|head|pressure head|水头|压力水头|水压|{_INLET}",
        "not negative",
        carried=True,
    ),
    Column("water_c", "c", "water temperature|water temp|水温", "temperature|temp|t|温度", "not negative", True),
    Column(
        "air_c",
        "c",
        "air temperature|air temp|ambient|ambient temperature|room temperature|气温|室温|环境温度",
        "",
        "any",
        True,
    ),
    Column(
        "emitter",
        "",
        "emitter no|emitter id|dripper|dripper no|dripper id|滴头|灌水器|滴头编号",
        "sample|specimen|cup|id|no|编号|序号|试样|样品",
        "label",
    ),
    Column("direction", "", "方向|升降压", "sweep", "label", True, pattern("direction").pattern),
    Column("stage", "", "phase|阶段|试验阶段", "when|状态", "label", True, pattern("stage").pattern),
    Column("damage", "", "damaged|损坏|是否损坏|损坏情况", "", "label"),
    Column("before_lph", "lph", _around("before|initial|pre", "前"), "", "not negative"),
    Column("after_lph", "lph", _around("after|final|post", "后"), "", "not negative"),
    Column("before_ml", "ml", "volume before|试验前|试验前水量", "", "not negative"),
    Column("after_ml", "ml", "volume after|试验后|试验后水量", "", "not negative"),
    Column("rig", "", "apparatus|setup|test rig|装置|试验台|实验台", "device|method|方法", "label", carried=True),
    Column("t_empty_s", "s", "empty|empty time|time empty|no body|空管|空管时间|空载|空载时间|无阻流体", "t0"),
    Column("t_forward_s", "s", "forward|forward time|time forward|fwd|正向|正向时间|正流|顺流", "tf|t1"),
    Column("t_reverse_s", "s", "reverse|reverse time|time reverse|backward|rev|反向|反向时间|逆向|逆流", "tr|t2"),
    Column("head_mm", "mm", "water head|水头|液位差", "h|level|height|液位|高度", carried=True),
    Column("frequency_hz", "hz", "freq|频率|驱动频率", "f", carried=True),
    Column("voltage_vpp", "vpp", "drive voltage|电压|驱动电压", "u|v|amplitude", "not negative", True),
    Column("hardness_shore_a", "", "hardness|shore a|shore|硬度|邵氏硬度", "ha", carried=True),
    Column("thickness_mm", "mm", "厚度|膜片厚度", "t|d", carried=True),
    Column("k", "", "flow coefficient|discharge coefficient|流量系数"),
    Column("x", "", "exponent|flow exponent|flow index|流态指数|流量指数", "", "any"),
    Column("activation_kpa", "kpa", "activation pressure|starting pressure|起调压力|启动压力"),
    Column("range_kpa", "kpa", "pressure range|compensation range|compensating range|补偿区间|补偿范围|调节范围"),
    Column("range_min_kpa", "kpa", "minimum pressure|min pressure|最小压力|最低压力"),
    Column("mean_flow_lph", "lph", "average flow|mean flow rate|average flow rate|平均流量", "flow|flow rate|q|流量"),
    Column("length_m", "m", "lateral length|长度|铺设长度|毛管长度", "l"),
    Column("max_length_m", "m", "maximum length|最大长度|最大铺设长度"),
    Column("spacing_m", "m", "emitter spacing|间距|滴头间距", "s", carried=True),
    Column("bore_mm", "mm", "inner diameter|inside diameter|内径", "d|diameter|管径", carried=True),
    Column("inner_diameter_mm", "mm", "bore|inside diameter|内径", "d|diameter|管径", carried=True),
    Column("inlet_kpa", "kpa", _INLET, "p in|p0|h0|inlet head|进口水头", carried=True),
    Column(
        "end_kpa", "kpa", "end pressure|outlet pressure|末端压力|尾端压力", "p end|end head|末端水头", "not negative"
    ),
    Column("inflow_lph", "lph", "inlet flow|total flow|进口流量|入口流量|总流量", "flow|flow rate|q|流量"),
    Column("slope_pct", "pct", "坡度|地面坡度", "", "any", carried=True),
    Column("kd", "", "local loss coefficient|局部损失系数", "", "not negative", carried=True),
)
GLOSSARY = {column.name: column for column in _COLUMNS}
