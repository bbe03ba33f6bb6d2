"""Every limit on a request. docs/reference/http.md lists them for users."""

BODY_BYTES = 8 * 2**20
# An import is held in memory whole, and a small body can stand for a great many values.
IMPORT_BYTES = 128 * 2**20  # a workbook's too, once unpacked
IMPORT_ROWS = 2**20  # as in Excel
IMPORT_VALUES = 10_000_000  # rows times parameters
IMPORT_COLUMNS = 2**18
IMPORT_ROW_CHARACTERS = 16 * 2**20
METADATA_BYTES = 256 * 2**10
JSON_DEPTH = 64
PARAMETERS = 5000
CHOICES = 10_000
CHOICE_CHARACTERS = 1000
# The choices on which one parameter depends, directly or through others.
SWITCHES = 100
NAME_CHARACTERS = 100
OBJECTIVES = 6
CONSTRAINTS = 500
# Of all constraints together. Known ones are evaluated many times for each trial.
CONSTRAINT_CHARACTERS = 200_000
OUTPUTS = 1000  # in one result
OUTPUT_NAMES = 5000  # in one session
QUEUED_POINTS = 10_000  # in one request, or in `start`
EMBEDDING_DIMENSIONS = 100
MODELLED_PARAMETERS = 40  # for insight and predictions, not counting fixed ones
PREDICTED_OUTPUTS = 10  # in one request
COUNT = 1000
PAGE = 10_000
# Trials times parameters in one reply. An ask or a page that would hold more comes out shorter.
REPLY_VALUES = 2_000_000
WAIT_SECONDS = 60
LEASE_SECONDS = 10**9
REASON_CHARACTERS = 10_000
WORKER_CHARACTERS = 200
KEY_CHARACTERS = 255
# Up to here every whole number is a double, so it survives any JSON reader.
WHOLE = 2**53
