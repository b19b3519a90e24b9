"""Why a number is wrong. The causes are named here, and the modules weigh the evidence for them."""

CAUSE_PHRASES = {
    "decimal": "a slipped decimal point",
    "sign": "a wrong sign",
    "digit": "a mistyped or transposed digit",
    "swap": "a swap with another cell of its row",
    "unit": "another unit",
    "missing-code": "a code for a missing value",
    "stuck": "a reading that was stuck",
}
DECIMAL, SIGN, DIGIT, SWAP, UNIT, MISSING_CODE, STUCK = CAUSE_PHRASES
