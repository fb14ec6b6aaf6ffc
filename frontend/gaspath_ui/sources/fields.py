"""The settings that the form of each kind of source asks for."""

from dataclasses import dataclass
from typing import Literal

KINDS = {"opcua": "OPC UA", "modbus": "Modbus TCP", "mqtt": "MQTT", "folder": "Watched folder"}


@dataclass(frozen=True)
class Field:
    """`hint` is the default or an example. With `options` the first is the default, unless there is a hint."""

    key: str
    label: str
    hint: str = ""
    options: dict[str, str] | None = None
    type: Literal["text", "integer", "number", "numbers", "tick"] = "text"


_ORDERS = {"big": "High first", "little": "Low first"}
_TYPES = ("int16", "uint16", "int32", "uint32", "float32", "int64", "uint64", "float64")
_INTERVAL = Field("interval", "One set every", "1 min")
_USER = Field("username", "User name")
_HOST = Field("host", "Host", "Such as 10.0.0.5")
_DELAY = Field("delay", "Wait for late values", "3 s")
_SAMPLE = Field("sample", "Sample every", "1 s")
_OWN_KEY = (
    Field("certificate", "Client certificate", "A path on the collector"),
    Field("private_key", "Client key", "A path on the collector"),
)
_CONVERSION = (
    Field("max_age", "A value holds at most for", "Such as 10 min"),
    Field("ambient_pressure", "Ambient pressure, if no tag gives it", "Such as 101.3 kPa"),
    Field("fuel_density", "Fuel density", "Such as 0.72 kg/Nm3"),
    Field("gas_density", "Process gas density", "Such as 0.75 kg/Sm3"),
    Field("fuel_heating_value", "Fuel heating value", "Such as 47.1 MJ/kg LHV"),
)

MAIN = {
    "opcua": (
        Field("url", "Address", "Such as opc.tcp://10.0.0.5:4840"),
        Field("security", "Security", options={"none": "None", "sign": "Sign", "encrypt": "Sign and encrypt"}),
        _INTERVAL,
        _USER,
    ),
    "modbus": (
        _HOST,
        Field("port", "Port", "502", type="integer"),
        Field("device", "Device number", "1", type="integer"),
        Field("word_order", "Word order", options=_ORDERS),
        Field("byte_order", "Byte order", options=_ORDERS),
        _INTERVAL,
    ),
    "mqtt": (
        _HOST,
        Field("port", "Port", "1883, or 8883 with TLS", type="integer"),
        _INTERVAL,
        Field("tls", "Use TLS", type="tick"),
        _USER,
    ),
    "folder": (Field("path", "Folder", "A path on the collector"), Field("pattern", "File names", "Such as GT1*.csv")),
}
MORE = {
    "opcua": (
        Field(
            "policy",
            "Security policy",
            options={name: name for name in ("Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss")},
        ),
        Field("server_certificate", "Server certificate", "The first one seen"),
        *_OWN_KEY,
        Field("login_by_certificate", "Log in with the client certificate", type="tick"),
        Field("timestamps", "Time stamps", options={"source": "The source's", "collector": "The collector's"}),
        Field("backfill", "Fill gaps from history, up to", "24 h"),
        _SAMPLE,
        _DELAY,
        *_CONVERSION,
    ),
    "modbus": (_SAMPLE, Field("max_registers", "Registers per request", "125", type="integer"), *_CONVERSION),
    "mqtt": (
        Field("time_field", "Field with the time", "The time of arrival"),
        Field("quality_field", "Field with the quality"),
        Field("ca_certificate", "Authority's certificate", "A path on the collector"),
        *_OWN_KEY,
        _DELAY,
        *_CONVERSION,
    ),
    "folder": (Field("settle", "Read a file once unchanged for", "10 s"),),
}
TAG_MAIN = {
    "opcua": (Field("node", "Node", "Such as ns=2;s=GT1.T1"),),
    "modbus": (
        Field("address", "Address, from 0", type="integer"),
        Field("table", "Table", options={"holding": "Holding registers", "input": "Input registers"}),
        Field("type", "Type", "Choose", options={name: name for name in _TYPES}),
    ),
    "mqtt": (Field("topic", "Topic"), Field("field", "JSON field", "None for a plain value")),
}
TAG_UNIT = Field("unit", "Unit", "Such as °C, barg, kW")
TAG_MORE = (
    Field("scale", "Multiply by", "1", type="number"),
    Field("offset", "Then add", "0", type="number"),
    Field("full_scale", "100 % is", "Such as 15000 rpm"),
    Field("bad_values", "Values that mean a fault", "Such as 32767; -1", type="numbers"),
)
