"""Small files in the forms that tools write, for the readers' tests and as the fuzzer's seeds."""

import struct
import zlib

WORDS = [33, 7, 7, 200]
MIF = "-- by hand\nWIDTH = 8; DEPTH = 4;\nADDRESS_RADIX = {}; DATA_RADIX = {};\nCONTENT\nBEGIN\n{}\nEND;\n"
MEMORIES = {
    "a.vmem": ("/* two\nlines */ @10 21 07\n@12 0_7 C8 // end\n", WORDS),
    "b.memb": ("0010_0001 111\n111 11001000\n", WORDS),
    "questa.mem": ("// format=bin addressradix=h dataradix=b version=1.0\n@0 100001 111 111 11001000\n", WORDS),
    "prefixed.hex": ("0x21, 0x07,\n0x07, 0xC8\n", WORDS),
    "addressed.txt": ("@0\n21\n07\n07\nc8\n", WORDS),
    "xilinx.mif": ("00100001\n00000111\n00000111\n11001000\n", WORDS),
    "a.coe": ("; rom 5\nMEMORY_INITIALIZATION_RADIX = 16; hex\nmemory_initialization_vector =\n21, 7\n7 c8;\n", WORDS),
    "b.coe": ("memory_initialization_radix=2; memory_initialization_vector=100001,111,111,11001000;", WORDS),
    "fir.coe": ("radix=10;\ncoefdata=\n-33,\n; middle\n7;\n", [-33, 7]),
    "range.mif": (MIF.format("HEX", "HEX", "[0..3] : 7; % all\nof them %\n0 : 21;\n3 : C8;"), WORDS),
    "run.mif": (MIF.format("BIN", "OCT", "10 : 7 310;\n0 : 41 7;"), WORDS),
    "pattern.mif": (MIF.format("DEC", "DEC", "[0..2] : -1 5;"), [-1, 5, -1, 0]),
    "logisim.txt": ("v2.0 raw\n# rom\n21 2*7\nc8\n", WORDS),
    "evolution.hex": ("v3.0 hex words addressed\n0: 21 07\n2: 07 c8\n", WORDS),
}
RECORDS = {
    "intel.hex": (":020000040001F9\n:0200020007C82D\n:020000002107D6\n:00000001FF\n", WORDS),
    "quartus.hex": (":020000002107D6\n:0200010007C82E\n:00000001FF\n", [0x2107, 0x07C8]),
    "a.srec": ("S0030000FC\nS1070000210707C801\nS9030000FC\n", WORDS),
    "xxd.txt": ("00000000: 2107 07c8                                !...\n", WORDS),
    "hexdump.txt": ("00000000  21 07  |!.|\n*\n00000006  c8   |.|\n00000007\n", [33, 7] * 3 + [200]),
}
LISTS = {
    "xxd.h": ("unsigned char a[] = {\n  0x21, 0x07, 0x07, 0xc8\n};\nunsigned int a_len = 4;\n", WORDS),
    "a.c": (
        "#include <stdint.h>\n#define N 4\nconst uint16_t t[2][2] = { {041, 7u}, /* 9 */ {0b111, 200UL}, };",
        WORDS,
    ),
    "signed.h": ("int8_t t[N] = {0xff, -2};", [-1, -2]),
    "a.sv": ("localparam logic [7:0] T [4] = '{8'h21, 8'd7, 3'b111, 200};", WORDS),
    "a.vhd": ('constant T : rom_t := (x"21", x"07", x"07", x"C8");', WORDS),
    "a.json": ("[[33, 7],\n [7, 200]]", WORDS),
    "repr.txt": ("array([ 33.,   7.,   7., 200.], dtype=float32)", WORDS),
    "a.m": ("% taps\nh = [33 7; 7 200];", WORDS),
}
ILA = "Sample in Buffer,Sample in Window,TRIGGER,top/d[7:0],s[2:0],n[7:0]\n"
ILA_RADIXES = "Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,BINARY,SIGNED\n"
SALEAE = 'name,type,start_time,duration,"data"\n"I2C","start",0.1,2e-09,\n"I2C","data",0.2,9e-05,0x21\n'
CAPTURES = {
    "ila": (ILA + ILA_RADIXES + "0,0,0,21,101,-4\n1,1,1,07,011,9\n", "d", [33, 7]),
    "ila-binary": (ILA + ILA_RADIXES + "0,0,0,ff,101,-4\n1,1,1,e2,011,9\n", "s[2:0]", [5, 3]),
    "saleae-2": (SALEAE + '"I2C","data",0.3,9e-05,0x07\n"I2C","stop",0.4,2e-09,\n', "data", [33, 7]),
    "saleae-1": ("Time [s],Packet ID,MOSI,MISO\n0.1,0,0x21,0xFF\n0.2,,0b111,0x00\n", "MOSI", [33, 7]),
    "scope": ("Model,X200\nPoints,2,of,2\n\nTIME,CH1\n-1e-3,33\n0,7\n", "ch1", [33, 7]),
    "settings": ("Gain,12\nOffset,4\n0,33\n1,7\n", "2", [33, 7]),
    "pandas": (",0,1\n0,5,33\n1,6,7\n", "3", [33, 7]),
    "pandas-printed": ("   a1  left\n0   5    33\n1   6     7\n", "left", [33, 7]),
    "r": ('"left","right"\n"1",33,5\n"2",7,6\n', "left", [33, 7]),
    "savetxt": ("# t left\n0.0e+00 3.3e+01\n5.0e-01 7.0e+00\n", "left", [33, 7]),
    "units": ("t [ms] left right\n0 33 5\n1 7 6\n", "left", [33, 7]),
    "bus": ("op,data\nrd,ff\nwr,10\n", "data", [255, 16]),
    "decibels": ("level\ndB\n33\n17\n", None, [33, 17]),
    "adc": ("adc\n330\n170\n", None, [330, 170]),
    "range": ("range = [0, 255]\n33\n7\n", None, [33, 7]),
}
COUNTS = [70, 0, 4, 1200]
HISTOGRAMS = {
    "pairs": "symbol,count\n3,1200\n0,70\n2,4\n",
    "swapped": "Run 4\n\nFrequency;Value\n70;0\n4;2\n1200;3\n",
    "shares": "byte,count,percent\n0x00,70,5.5\n0x02,4,0.3\n0x03,1200,94.2\n",
    "pandas": ",count\n3,1200\n0,70\n2,4\n",
    "savetxt": "# symbol count\n0.0e+00 7.0e+01\n2.0e+00 4.0e+00\n3.0e+00 1.2e+03\n",
    "uniq": "   1200 3\n     70 0\n      4 2\n",
    "uniq-bsd": "  70 0\n   4 2\n1200 3\n",
    "uniq-unsorted": "     30 0\n      4 2\n     40 0\n   1200 3\n",
    "long": "state,symbol,count\n0,0,70\n0,2,4\n0,3,1200\n",
    "list": "[70, 0, 4, 1200]",
}
CODE = ["00", "1", "", "01"]
CODES = {
    "pairs": "symbol,code\n3,01\n0,00\n1,1\n",
    "bare": "0 00\n1 1\n3 01\n",
    "zeros-lost": "Symbol;Length;Code\n0;2;0\n1;1;1\n2;0;\n3;2;1\n",
    "hex": "sym,code,bits\n0,0x0,2\n1,0x1,1\n3,0x1,2\n",
    "verilog": "code,value\n2'b0,0\n1'b1,1\n2'b01,3\n",
}


def mat_file(variables, *, packed=False, order="<"):
    """Of doubles, by the MAT-file format's level 5."""

    def element(kind, data):
        return struct.pack(order + "II", kind, len(data)) + data + bytes(-len(data) % 8)

    data = b"MATLAB 5.0 MAT-file".ljust(124) + struct.pack(order + "HH", 0x100, 0x4D49)
    for name, array in variables.items():
        head = element(6, struct.pack(order + "II", 6, 0)) + element(5, struct.pack(order + "ii", *array.shape))
        matrix = element(14, head + element(1, name.encode()) + element(9, array.astype(order + "f8").tobytes("F")))
        data += struct.pack(order + "II", 15, len(zlib.compress(matrix))) + zlib.compress(matrix) if packed else matrix
    return data


def wav(samples, *, bits=16, channels=1, align=None, size=None, after=b""):
    align, size = align or channels * bits // 8, len(samples) if size is None else size
    form = struct.pack("<IHHIIHH", 16, 1, channels, 8000, 8000 * align, align, bits)
    return (
        b"RIFF"
        + struct.pack("<I", 36 + size)
        + b"WAVEfmt "
        + form
        + b"data"
        + struct.pack("<I", size)
        + samples
        + after
    )
