"""Writes a log as LabVIEW does."""

from datetime import datetime, timedelta

from tests.tables.exports import LOG

START = datetime(2026, 3, 10, 9, 30, 0, 250_000)


def lvm(frame=LOG, x="One", samples=1000, headings="No", restart=False, separator="\t", decimal=".", step=1, at=START):
    """The frame's first column is the time. With `restart`, the X values of each segment begin at 0."""
    names, units = zip(*(header.strip("]").partition(" [")[::2] for header in frame.columns[1:]), strict=True)
    rows = [["LabVIEW Measurement", ""], ["Writer_Version", 2], ["Separator", "Tab" if separator == "\t" else "Comma"]]
    rows += [["Decimal_Separator", "."], ["Multi_Headings", headings], ["X_Columns", x], ["Time_Pref", "Absolute"]]
    rows += [["Date", "2026/03/10"], ["Time", "09:12:41.1970510124996275989"], ["***End_of_Header***", ""], ["", ""]]

    def spread(first, cells, between):
        return [first, *[part for cell in cells for part in [between] * (x == "Multi") + [cell]][x == "Multi" :]]

    for top in range(0, len(frame), samples):
        segment = frame.to_numpy()[top : top + samples]
        start, shift = at + timedelta(seconds=segment[0, 0]), segment[0, 0] * restart
        if headings == "Yes" or not top:
            tags = {"Samples": len(segment), "Date": f"{start:%Y/%m/%d}", "Time": f"{start:%H:%M:%S.%f}0000000000001"}
            tags |= {"X_Dimension": "Time", "X0": f"{segment[0, 0] - shift:.16E}", "Delta_X": f"{step:f}"}
            rows += [["Channels", len(names)], spread("Y_Unit_Label", units, "")]
            rows += [spread(tag, [value] * len(names), "") for tag, value in tags.items()]
            rows += [["***End_of_Header***", ""], [*spread("X_Value", names, "X_Value"), "Comment"]]
        for time, *values in segment:
            written = "" if x == "No" else f"{time - shift:f}"
            rows.append(spread(written, [f"{value:.10f}" for value in values], written))
    return "".join(f"{separator.join(map(str, row))}\r\n" for row in rows).replace(".", decimal)
