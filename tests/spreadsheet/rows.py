from trisect_server.spreadsheet.reading import read_trials


def read_rows(*arguments, **options):
    """Each row with its number, as a JSON import would have it."""
    for trials in read_trials(*arguments, **options):
        for row, number in enumerate(trials.numbers):
            yield number, trials.as_json(row)
