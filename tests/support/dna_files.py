"""Records of DynAdjust's DNA 3.01 files."""


def header(kind, frame="GDA2020", count=1):
    return f"!#=DNA 3.01 {kind}    01.01.2020{frame:>14}    01.01.2020{count:10}"


def station(name, flags, kind, values, zone=""):
    return f"{name:20}{flags} {kind}{''.join(f'{v:>20}' for v in values)}{zone:>3} a description"


def lead(kind, *names):
    return f"{kind:2}{''.join(f'{name:20}' for name in names):60}"


def linear(kind, names, value, sd=0.002, heights=""):
    return f"{lead(kind, *names)}{value:14.4f}{'':14}{sd:9}{heights}"


def angular(kind, names, degrees, sd=1.0, heights=""):
    minutes, seconds = divmod(round(abs(degrees) * 3600, 4), 60)
    whole = f"{'-' * (degrees < 0)}{minutes // 60:.0f}"
    return (
        f"{lead(kind, *names)}{'':14}{whole:>3} {minutes % 60:02.0f} {seconds:07.4f}{sd:9}{heights}"
    )


def gnss(kind, names, vector, covariance, scales=(1, 1, 1, 1), frame=""):
    first = f"{lead(kind, *names)}{''.join(f'{scale:10.2f}' for scale in scales)}{frame:>20}"
    lower = ["".join(f"{covariance[i][j]:20.13e}" for j in range(i + 1)) for i in range(3)]
    return "\n".join([first, *(f"{'':62}{v:>20}{row}" for v, row in zip(vector, lower))])
