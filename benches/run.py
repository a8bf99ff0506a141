"""Measure virality beside its peers, and print one table: `run.py [GROUP...]`."""

import sys
import warnings

import contacts
import decisions
import equal_error
import large
import outbreaks
import report
import small
import tracing
import uncertainty
import virality as vr

GROUPS = {
    group.__name__: group
    for group in [
        small.viral,
        small.simulation,
        small.auto,
        equal_error.equal_error,
        small.other_calls,
        small.threads,
        small.start_up,
        small.paper,
        small.selection,
        small.models,
        uncertainty.uncertainty,
        contacts.public_logs,
        contacts.recovery,
        contacts.log_pilot,
        contacts.default_calls,
        contacts.large_logs,
        outbreaks.outbreaks,
        tracing.tracing,
        tracing.tracing_protocol,
        decisions.decisions,
        large.reading,
        large.visits,
        large.baselines,
        large.higgs,
        large.higgs_tools,
        large.higgs_uncertainty,
        report.report,
        large.scaling,
        large.table_2,
    ]
}


def main() -> None:
    names = sys.argv[1:] or list(GROUPS)
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"no group is named {', '.join(unknown)}; choose from {', '.join(GROUPS)}")
    warnings.simplefilter("ignore", vr.AccuracyWarning)
    print("| work | virality | beside | figure | target | met |\n|---|---|---|---|---|---|")
    with vr.config(threads=2, progress=False):
        for name in names:
            for row in GROUPS[name]():
                met = {True: "yes", False: "NO", None: ""}[row.met]
                cells = [row.work, row.ours, row.beside, row.figure, row.target, met]
                print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
