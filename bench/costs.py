"""Merge sort: its exact answer and its bounds. Run `python bench/costs.py`.

The unit is one Maxima solve of `y(n+1) = y(n) + K`, since no peer here solves these.
"""

import time
from statistics import median

import peers

import ocrs

PROBLEMS = [
    (ocrs.solve, "T(n) = 2*T(n/2) + K*n; T(1) = 0"),
    (ocrs.solve, "T(n) = T(floor(n/2)) + T(ceil(n/2)) + K*n; T(1) = 0"),
    (ocrs.bounds, "T(n) = T(floor(n/2)) + T(ceil(n/2)) + K*n; T(1) = 0"),
]


def main():
    unit = peers.maxima("y(n+1) = y(n) + K", 50)
    print("| problem | function | ms | in Maxima solves |\n|---|---|--:|--:|")
    for function, template in PROBLEMS:
        times = []
        for k in range(1, 60):
            began = time.perf_counter()
            function(template.replace("K", str(k)))
            times.append(time.perf_counter() - began)
        ratio = "" if unit is None else f"{median(times) / unit:.2f}"
        print(f"| `{template}` | `{function.__name__}` | {median(times) * 1e3:.2f} | {ratio} |")


if __name__ == "__main__":
    main()
