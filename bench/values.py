"""Many values from one problem: exact, as floats, and as certified decimals.

Run `python bench/values.py`.
"""

import time

import ocrs

FIBONACCI = "F(n+2) = F(n+1) + F(n); F(0) = 0; F(1) = 1"
LOGISTIC = "x(n+1) = 3.9*x(n)*(1 - x(n)); x(0) = 0.5"
LOAN = "B(n+1) = (1 + r)*B(n) - P; B(0) = 200000; B(360) = 0; r = 0.05/12"
TASKS = {
    "1,000 Fibonacci numbers from `function`": lambda: fibonacci(floats=False),
    "the same as floats": lambda: fibonacci(floats=True),
    "1,000 terms of the logistic map, to 15 digits": lambda: ocrs.terms(LOGISTIC, 1000, digits=15),
    "the payment of a loan over 360 months": lambda: ocrs.solve(LOAN, digits=6),
}


def fibonacci(floats):
    return ocrs.solve(FIBONACCI).function("F", floats=floats)(range(1000))


def seconds(task):
    began = time.process_time()
    task()
    return time.process_time() - began


def main():
    print("| task | ms |\n|---|--:|")
    for label, task in TASKS.items():
        print(f"| {label} | {min(seconds(task) for _ in range(3)) * 1e3:.0f} |")


if __name__ == "__main__":
    main()
