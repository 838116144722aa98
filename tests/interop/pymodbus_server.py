"""A pymodbus device at address 7. Usage: pymodbus_server.py rtu|ascii|socket SERIAL_PATH|TCP_PORT"""
import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.payload import BinaryPayloadBuilder
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer, ModbusSocketFramer

framing, where = sys.argv[1:]
framer = {"rtu": ModbusRtuFramer, "ascii": ModbusAsciiFramer, "socket": ModbusSocketFramer}[framing]

inputs = BinaryPayloadBuilder(byteorder=">", wordorder="<")
inputs.add_16bit_int(-215)
inputs.add_32bit_float(1013.25)
inputs.add_32bit_uint(3000000000)

# From holding register 16, twenty registers for each order of words and bytes.
wide = []
for wordorder in "><":
    for byteorder in "><":
        builder = BinaryPayloadBuilder(byteorder=byteorder, wordorder=wordorder)
        builder.add_64bit_int(-1234567890123456)
        builder.add_64bit_uint(9007199254740991)
        builder.add_64bit_float(-1013.2512345678)
        builder.add_32bit_float(1013.25)
        builder.add_16bit_int(-215)
        builder.add_string("SN-0042\0\0\0")
        wide += builder.to_registers()

device = ModbusSlaveContext(
    co=ModbusSequentialDataBlock(0, [False] * 8),
    di=ModbusSequentialDataBlock(0, [False, True]),
    hr=ModbusSequentialDataBlock(0, [0] * 16 + wide),
    ir=ModbusSequentialDataBlock(0, inputs.to_registers()),
    zero_mode=True,
)
context = ModbusServerContext(slaves={7: device}, single=False)


async def main():
    if where.isdigit():
        server = ModbusTcpServer(context, framer, address=("127.0.0.1", int(where)), allow_reuse_address=True)
        task = asyncio.create_task(server.serve_forever())
        await server.serving
        print(server.server.sockets[0].getsockname()[1], flush=True)
        await task
    else:
        server = ModbusSerialServer(context, framer, port=where, baudrate=19200)
        await server.start()
        await asyncio.sleep(0)
        print("ready", flush=True)
        await asyncio.Event().wait()


asyncio.run(main())
