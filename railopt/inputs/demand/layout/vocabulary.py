"""The words that head demand files, in English and Chinese, as regular expressions over header keys."""

LEAVING = (
    "origin|orig|from|entry|entrance|enter|boarding|board|tapin|checkin"
    "|起点|起始|始发|出发|进站|入站|进闸|上车|起點|進站"
)
ARRIVING = (
    "destination|dest|to|exit|alighting|alight|tapout|checkout"
    "|终点|终到|到达|目的地?|讫点|出站|出闸|下车|終點"
)

_FROM = f"{LEAVING}|start|source|src|departure|dep|in|on|o|起|进|入"
_TO = f"{ARRIVING}|end|target|dst|arrival|arr|out|off|d|讫|止|终|出"
_STATION = "(?:station|stn|sta|stop|location|loc|zone|车站|車站|站点|站|点|地)"
_LABEL = "(?:name|id|code|no|number|nlc|crs|名称|名|编号|编码|代码|号)?"
_TIME = "(?:time|datetime|timestamp|ts|hour|at|dt|时间|时刻|小时|时段|時間)(?:utc|local)?"
_DATE = "(?:date|day|日期)"
_DURATION = "(?:trip|travel|journey)time$"
_JOURNEY = "(?:trip|travel|journey|transaction|txn|tap|swipe|local|交易|刷卡|乘车)?"


def _station(way: str) -> str:
    return f"(?:{way}){_STATION}?{_LABEL}|{_STATION}{_LABEL}(?:of)?(?:{way})"


ORIGIN = _station(_FROM)
DESTINATION = _station(_TO)

# Each role's words come in order of preference.
TRIPS = (
    "(?:total|sum|sumof|num|n|no|noof|numberof|avg|average|mean|estimated|est|od|hourly|daily|weekday)*"
    "(?:trips|ridership|riders|passengers|pax|journeys|demand|throughput|flows?|(?:trip|passenger|rider|pax|journey)"
    "(?:count|volume|flow|trips|journeys)s?)(?:perhour)?"
    "|(?:od|总|日均|平均)?(?:客流量?|客运量|流量|人数|人次|乘客数量?|乘客人数|出行量|客流人数|運量)|od量",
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
MULTIPLE = r"thousand|million|\b'?000s?\b|[千万]人|[(（][千万]"
"""Searched for in a header as it is written."""
