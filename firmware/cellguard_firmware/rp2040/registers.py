"""The RP2040 registers that the drivers use, from its datasheet.

Each block has an address, and its registers are indexes of 32-bit words from there.
"""

# Added to a register's index, these make a write flip or clear only the given bits.
XOR = 0x1000 // 4
SET = 0x2000 // 4
CLEAR = 0x3000 // 4

ADC = 0x4004_C000
ADC_CS = 0
ADC_FCS = 2
ADC_FIFO = 3
ADC_DIV = 4
ADC_EN = 1 << 0
ADC_START_MANY = 1 << 3
ADC_READY = 1 << 8
ADC_AINSEL_SHIFT = 12
ADC_AINSEL = 7 << ADC_AINSEL_SHIFT
ADC_RROBIN_SHIFT = 16
ADC_RROBIN = 31 << ADC_RROBIN_SHIFT
ADC_FIFO_TO_DMA = 1 << 0 | 1 << 3 | 1 << 24  # EN, DREQ_EN and a threshold of one sample.
ADC_FIFO_EMPTY = 1 << 8
ADC_FIFO_LOST = 1 << 10 | 1 << 11  # UNDER and OVER.
ADC_FIRST_GPIO = 26

DMA = 0x5000_0000
DMA_CHANNEL_WORDS = 16
DMA_READ_ADDR = 0
DMA_WRITE_ADDR = 1
DMA_TRANS_COUNT = 2
DMA_CTRL = 4  # The alias that does not trigger.
DMA_READ_ADDR_TRIG = 15
DMA_MULTI_CHAN_TRIGGER = 0x430 // 4
DMA_CHAN_ABORT = 0x444 // 4
DMA_DREQ_COUNTER = 0x800 // 4
DREQ_PIO1_RX0 = 12
DREQ_ADC = 36
DREQ_UNPACED = 63

PIO0 = 0x5020_0000
PIO1 = 0x5030_0000
PIO_CTRL = 0
PIO_TXF0 = 4
PIO_RXF0 = 8
PIO_IRQ = 12
PIO_INSTR_MEM = 18

IO_BANK0 = 0x4001_4000
IO_PIN_WORDS = 2
IO_CTRL = 1
IO_FUNCTION_PIO0 = 6
IO_FORCE_LOW = 2 << 8

SIO = 0xD000_0000
SIO_OUT_SET = 5
SIO_OUT_CLEAR = 6

TIMER = 0x4005_4000
TIMER_RAW_LOW = 10

WATCHDOG_BLOCK = 0x4005_8000
WATCHDOG_CTRL = 0
WATCHDOG_LOAD = 1
WATCHDOG_SCRATCH = 3  # The first four outlast a watchdog reset, and the boot ROM leaves them be.
WATCHDOG_ENABLE_BIT = 30
WATCHDOG_COUNTS_PER_MS = 2000  # Erratum E1: it counts down twice a microsecond.
