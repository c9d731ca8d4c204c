"""The words that head demand files, as regular expressions over header keys.

A header that ``says`` one of the first group is sure. The second group is for ``mentions``: a word inside a
longer header, which counts only where the cells beneath bear it out. Chinese is matched as simplified.
"""

LEAVING = (
    "origin|orig|from|entry|entrance|enter|boarding|board|tapin|checkin"
    "|起点|起始|始发|出发|进站|入站|进闸|上车"
)
ARRIVING = (
    "destination|dest|to|exit|alighting|alight|tapout|checkout|终点|终到|到达|目的地?|讫点|出站|出闸|下车"
)

_FROM = f"{LEAVING}|start|source|src|departure|dep|in|on|o|起|进|入"
_TO = f"{ARRIVING}|end|target|dst|arrival|arr|out|off|d|讫|止|终|出"
_STATION = "(?:station|stn|sta|stop|location|loc|zone|车站|站点|站|点|地)"
_LABEL = "(?:name|id|code|no|number|nlc|crs|名称|名|编号|编码|代码|号)?"
_TIME = "(?:time|datetime|timestamp|ts|hour|at|dt|时间|时刻|小时|时段)(?:utc|local)?"
_DATE = "(?:date|day|日期)"
_DURATION = "(?:trip|travel|journey)time$"
_JOURNEY = "(?:trip|travel|journey|transaction|txn|tap|swipe|local|交易|刷卡|乘车)?"


def _station(way: str) -> str:
    return f"(?:{way}){_STATION}?{_LABEL}|{_STATION}{_LABEL}(?:of)?(?:{way})"


ORIGIN = _station(_FROM)
DESTINATION = _station(_TO)
END = f"{ORIGIN}|{DESTINATION}"

# Each role's words come in order of preference.
TRIPS = (
    "(?:total|sum|sumof|num|n|no|noof|numberof|avg|average|mean|estimated|est|od|hourly|daily|weekday)*"
    "(?:trips|ridership|riders|passengers|pax|journeys|customers|demand|throughput|flows?|(?:trip|passenger|rider|pax|journey)"
    "(?:count|volume|flow|trips|journeys)s?)(?:perhour)?"
    "|(?:od|总|日均|平均)?(?:客流量?|客运量|流量|人数|人次|乘客数量?|乘客人数|出行量|客流人数|运量|旅次数?|旅客人[数次]|搭乘人次)|od量",
    "counts?|cnt|n|volume|people|persons|quantity|qty|freq|frequency|数量",
)
VAGUE_TRIPS = "total|sum|value|合计|总计"
"""These are fares as often as trips, where each row has its own time."""
TIME = (
    f"(?:{_FROM}|entered){_TIME}|{_TIME}(?:of)?(?:{_FROM})",
    f"(?!{_DURATION}){_JOURNEY}{_TIME}|hr|hourofday|timeofday|hour(?:beginning|starting)",
    f"(?:{_TO}|exited){_TIME}|{_TIME}(?:of)?(?:{_TO})",
)
VAGUE_TIME = "(?:time|hour)?(?:period|band|slot|interval|bin|window|range|slice)(?:start)?|peak|时间段"
"""These hold times, or else names and numbers of periods."""
DATE = (
    f"(?:{_FROM}){_DATE}|{_DATE}(?:of)?(?:{_FROM})",
    f"(?:service|business|operating|运营|营运|统计)?{_JOURNEY}{_DATE}|dateoftravel|运营日",
    f"(?:{_TO}){_DATE}|{_DATE}(?:of)?(?:{_TO})",
)
VAGUE_DATE = "weekday|dayofweek|dayofmonth|dow|daytype|dayname|week|month|year|星期|月份|年份|日期类型"
ROW_NUMBER = "index|idx|no|row|rownumber|sno|slno|srno|id|unnamed[0-9]*|序号|编号"
NOT_TRIPS = (
    f"{ROW_NUMBER}|.*(?:id|code|号|码)"
    "|.*(?:card|ticket|gate|device|line|route|train|serial|record|transaction|station)(?:no|number|type)?"
    "|.*(?:fare|price|cost|revenue|balance|distance|km|duration|minutes|seconds|latitude|longitude).*"
    "|.*(?:金额|票价|票种|卡类型|线路|里程|距离|时长)|lat|lon|zone|direction|方向|minute|second|age"
)
TIME_OR_DATE = "|".join([*TIME, *DATE])
TRIPS_TIME_OR_DATE = "|".join([*TRIPS, TIME_OR_DATE])
ENTRIES = "(?:total)?(?:entries|boardings|productions|进站量|进站人数)"
EXITS = "(?:total)?(?:exits|alightings|attractions|出站量|出站人数)"
"""These two head a matrix's totals."""
MULTIPLE = r"thousand|million|\b'?000s?\b|[千万]人|[(（][千万]"
"""Searched for in a header as it is written."""

ORIGIN_WORD = (
    f"{LEAVING}|origins|ent|entered|boarded|tapon|start|source|src|departure|depart|dep|left|in|on|o"
    "|von|quelle|einstieg|origen|origem|origine|desde|départ|откуда|отправлени[яе]"
    "|起站|出発|発駅|乗车|入場|승차|출발"
)
DESTINATION_WORD = (
    f"{ARRIVING}|destinations|destn|ext|exited|alighted|tapoff|end|target|dst|arrival|arrive|arr|right|out|off|d"
    "|nach|ziel|ausstieg|destino|destinazione|hasta|arrivée|куда|назначени[яе]|прибыти[яе]"
    "|到站|到着|着駅|降车|出場|하차|도착"
)
TRIPS_WORD = (
    "trips|ridership|riders|passengers|pax|journeys|customers|demand|flows?|(?:trip|passenger|rider)counts?"
    "|客流|人次|人数|运量|旅次"
)
NOT_TRIPS_WORD = (
    "id|code|type|class|category|group|age|rank|%|pct|percent|percentage|share|ratio|rate|factor|weight|multiplier"
    "|index|change|growth|error|std|sd|km|miles?|length|distance|duration|time|hours|minutes|fare|revenue|cost"
    "|比|率|类|系数|周转"
)
TIME_WORD = "time|hour|hr|timestamp|datetime|时间|时段|时刻|小时"
DATE_WORD = "date|datum|fecha|日期|日付|일자|날짜"
PERIOD_WORD = f"{TIME_WORD}|hours|period|band|slot|interval|peak"
DAY_WORD = f"{DATE_WORD}|day|weekday|dow|week|month|year|星期"
NOT_WHEN_WORD = (
    "duration|elapsed|travel|traveltime|triptime|journeytime|run|running|ride|wait|waiting|dwell|walk|vehicle"
    "|avg|average|mean|median|min|mins|minutes|max|secs?|seconds|zone|birth|trips|riders|passengers|pax"
    "|taken|spent|length|[a-z]*dauer|(?:fahrt?|reise)zeit|reistijd|durée|duree|duraci[oó]n|durata"
    "|所要|所需|[耗用历]时|行程时间|소요"
    "|updated?|created?|modified|export|exported|load|loaded|extract|report|generated|时长|更新|平均|旅行|运行"
)
"""Of a length of time, and of when a file was made."""
SLOT = (
    r"half.?h|quart(?!ier)|qtr|(?<![a-z])q_?hr?(?![a-z])|(?:viertel|halbe?).?st|kwartier|halfuur|demi.?h"
    r"|cuarto|media.?hora|半小?时|刻钟"
    r"|(?:5|[123]0)[ _-]?(?:min|分|분)"
)
MINUTES = r"(?<![a-z])(?<!60)(?<!60 )(?:mins?|minut[a-z]+|secs?|seconds)(?![a-z])|[(\[][分秒분]|分钟"
"""These two are searched for in a folded header. Bare numbers beneath them are not hours."""
STATION_WORD = "station|stn|stop|location|站|駅"
CARD_WORD = (
    "card|smartcard|user|ticket|token|media|medium|passenger|rider|customer|卡号|票号|用户|卡片|票卡编号"
)
ENTRY_TAP = "entry|enter|entered|entrance|ent|in|on|i|board|boarding|tapin|tapon|checkin|ci|进|入|上车|승차"
EXIT_TAP = "exit|exited|ext|out|off|o|alight|alighting|tapout|tapoff|checkout|co|出|下车|하차"

PERIOD_NAME = (
    "am|pm|(?:off|inter|pre|post)?peak|morning|mid(?:day)?|noon|afternoon|evening|night|overnight|early|late|rush"
    "|daytime|md|ip|op|nt|ev|[高平尖离低]峰|[上中下]午|早|晚|夜"
)
DAY_NAME = (
    "(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun|week|work|holi)(?:days?)?|weekends?|wkd|wkdy|wknd"
    "|jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    "|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?|工作日|[平假休]日|周[一二三四五六日末]|星期"
)
