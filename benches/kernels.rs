//! Each kernel on one thread, on random graphs, for tuning.

use std::sync::Arc;

use criterion::{Criterion, criterion_group, criterion_main};
use virality::analytic::baselines::{PageRank, diffusion_degree, k_core, out_strength, pagerank};
use virality::analytic::bounds::UpperBounds;
use virality::analytic::exact;
use virality::analytic::viral::{Kernel, Mode, Viral, instruction_sets};
use virality::graph::Graph;
use virality::graph::contact_log::{Begin, Columns, ContactLog, FINE_BITS, Timing};
use virality::linalg::spectral::Spectrum;
use virality::models::{
    AnyModel, Contacts, LinearThreshold, Periods, PreparedGraph, PreparedLog, Recovery,
};
use virality::select::{Request, blockers, seeds};
use virality::simulate::estimators::Method;
use virality::simulate::observers::Counted;
use virality::simulate::{BLOCKS, Blocks, Choice, Joint, Simulation, SpreadOptions};
use virality::support::parallel::Control;
use virality::support::random::{Purpose, Rng};

/// A graph whose nodes have about `degree` edges, and whose leading eigenvalue is about `strength`.
fn random_network(n: u32, degree: u32, strength: f64) -> Arc<PreparedGraph> {
    let mut rng = Rng::new(0, Purpose::Pilot, [0, 0]);
    let mut edges = Vec::new();
    for source in 0..n {
        for _ in 0..degree {
            let target = (source + 1 + (rng.uniform() * f64::from(n - 1)) as u32) % n;
            edges.push((
                source,
                target,
                (1.0 - rng.uniform()) * 2.0 * strength / f64::from(degree),
            ));
        }
    }
    edges.sort_by_key(|edge| (edge.0, edge.1));
    edges.dedup_by_key(|edge| (edge.0, edge.1));
    Arc::new(PreparedGraph::new(
        Graph::from_edges(n as usize, &edges).unwrap(),
    ))
}

fn time<T>(
    criterion: &mut Criterion,
    name: &str,
    kernel: impl Fn(&Control) -> virality::support::error::Result<T>,
) {
    let control = Control::default();
    criterion.bench_function(name, |bencher| bencher.iter(|| kernel(&control).unwrap()));
}

fn viral(criterion: &mut Criterion) {
    let limit = |network: Arc<PreparedGraph>, max_error| {
        let mode = Mode::Bounded {
            steps: None,
            max_error,
        };
        Viral::new(network.matrix().clone(), mode, None, &Control::default()).unwrap()
    };
    let nodes: Vec<u32> = (0..480).collect();
    let plan = limit(random_network(480, 28, 0.2), 0.0);
    let lanes = instruction_sets()
        .into_iter()
        .map(|(name, arch)| (name, Kernel::Lanes(arch)));
    for (name, kernel) in lanes.chain([("push", Kernel::Push), ("auto", Kernel::Auto)]) {
        time(criterion, &format!("viral/{name}"), |control| {
            plan.scores(&nodes, kernel, control)
        });
    }
    let large = random_network(100_000, 30, 0.5);
    let tolerance = Viral::new(
        large.matrix().clone(),
        Mode::Tolerance(0.01),
        None,
        &Control::default(),
    );
    for (name, plan) in [
        ("tail", limit(large, 1e-3)),
        ("last_step", tolerance.unwrap()),
    ] {
        time(criterion, &format!("viral/{name}"), |control| {
            plan.scores(&nodes, Kernel::Auto, control)
        });
    }
}

/// A log of `count` contacts of one probability, between random nodes, at a tenth as many times.
fn random_log(n: u32, count: usize, probability: f64) -> Arc<PreparedLog> {
    let mut rng = Rng::new(0, Purpose::Pilot, [0, 0]);
    let sources: Vec<u32> = (0..count).map(|_| rng.node(n as usize)).collect();
    let other = |&source: &u32| (source + 1 + rng.node(n as usize - 1)) % n;
    let columns = Columns {
        ticks: &(0..count as u64).map(|i| i / 10).collect::<Vec<_>>(),
        sources: &sources,
        targets: &sources.iter().map(other).collect::<Vec<_>>(),
        probabilities: &vec![probability; count],
    };
    let timing = Timing {
        begin: Begin::First,
        cycle: None,
        chain_ties: false,
    };
    let log = ContactLog::new(n, &columns, timing, &Control::default());
    Arc::new(PreparedLog::new(log.unwrap()))
}

fn spreads(criterion: &mut Criterion, name: &str, model: AnyModel, method: Method, trials: u64) {
    let nodes: Vec<u32> = (0..model.n_nodes() as u32).collect();
    let options = SpreadOptions::new(nodes.len(), None, None).unwrap();
    let choice = Choice::Given {
        method,
        exceptions: &[],
    };
    let simulation = Simulation::new(model, options, choice, &Control::default()).unwrap();
    time(criterion, &format!("{name}/{}", method.name()), |control| {
        simulation.moments(&nodes, 0..trials, 0, control)
    });
}

fn cascade(criterion: &mut Criterion) {
    let control = &Control::default();
    for (method, strength, trials) in [
        (Method::Plain, 0.2, 1000),
        (Method::Corrected, 0.2, 1000),
        (Method::Worlds, 1.5, 50),
    ] {
        let network = random_network(2000, 28, strength);
        let cascade = AnyModel::independent_cascade(&network, control);
        spreads(criterion, "cascade", cascade.unwrap(), method, trials);
        let sir = AnyModel::sir(&network, Periods::Exponential, 1.0, control);
        spreads(criterion, "sir", sir.unwrap(), method, trials);
    }
    for method in [Method::Plain, Method::Worlds] {
        let threshold = LinearThreshold::new(&random_network(2000, 28, 0.4), control).unwrap();
        spreads(
            criterion,
            "threshold",
            AnyModel::LinearThreshold(threshold),
            method,
            50,
        );
    }

    let model = AnyModel::independent_cascade(&random_network(2000, 28, 0.9), control).unwrap();
    let (options, start) = (SpreadOptions::new(2000, None, None), Vec::from_iter(0..10));
    let joint = Joint::new(model, options.unwrap(), Some(&start), &[]).unwrap();
    let blocks = Blocks {
        numbers: &Vec::from_iter(0..BLOCKS),
        trials: 2000,
        seed: 0,
    };
    time(criterion, "cascade/joint", |control| {
        joint.moments(blocks, control)
    });
    time(criterion, "cascade/arrivals", |control| {
        joint.counts(Counted::Arrivals, blocks, usize::MAX, control)
    });
}

fn contacts(criterion: &mut Criterion) {
    let recovery = Recovery {
        latent: 0,
        infectious: 1500 << FINE_BITS,
        exponential: true,
    };
    let (ward, campus) = (random_log(75, 60_000, 0.01), random_log(2000, 60_000, 0.1));
    for (name, log, recovery, method) in [
        ("contacts/ward", &ward, None, Method::Worlds),
        ("contacts/ward", &ward, None, Method::Plain),
        (
            "contacts/ward_with_recovery",
            &ward,
            Some(recovery),
            Method::Plain,
        ),
        ("contacts/campus", &campus, None, Method::Worlds),
    ] {
        let model = Contacts::new(log.clone(), recovery, None).unwrap();
        spreads(criterion, name, AnyModel::Contacts(model), method, 50);
    }
}

fn analytic(criterion: &mut Criterion) {
    let network = random_network(10_000, 20, 0.5);
    time(criterion, "spectral", |control| {
        Spectrum::new(network.graph(), control)
    });
    let bounds = UpperBounds::new(
        random_network(480, 28, 0.2).matrix().clone(),
        &Control::default(),
    )
    .unwrap();
    time(criterion, "bounds", |control| {
        bounds.of(&[0, 1, 2, 3], control)
    });
    for (name, n, steps) in [("exact/untimed", 17, None), ("exact/timed", 12, Some(4))] {
        let network = random_network(n, 40, 4.0);
        time(criterion, name, |control| {
            exact::spreads(network.graph(), &[0], steps, None, control)
        });
    }
}

fn select(criterion: &mut Criterion) {
    let network = random_network(5000, 10, 0.9);
    let request = Request {
        k: 10,
        candidates: &network.graph().nodes().collect::<Vec<_>>(),
        values: None,
        seed: 0,
        most_bytes: 1e9,
    };
    time(criterion, "select/seeds", |control| {
        seeds::seeds(&network, &request, None, 0.3, control)
    });
    time(criterion, "select/blockers", |control| {
        blockers::blockers(&network, &request, None, Some(10_000), control)
    });
}

fn baselines(criterion: &mut Criterion) {
    let network = random_network(10_000, 20, 0.5);
    time(criterion, "baselines/out_strength", |control| {
        out_strength(network.graph(), control)
    });
    time(criterion, "baselines/diffusion_degree", |control| {
        diffusion_degree(network.graph(), control)
    });
    time(criterion, "baselines/k_core", |control| {
        k_core(network.matrix(), control)
    });
    time(criterion, "baselines/pagerank", |control| {
        pagerank(
            network.graph(),
            PageRank {
                alpha: 0.8,
                theta: 0.5,
            },
            control,
        )
    });
}

fn one_thread() -> Criterion {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()
        .unwrap();
    Criterion::default().sample_size(20)
}

criterion_group! {
    name = kernels;
    config = one_thread();
    targets = viral, cascade, contacts, analytic, select, baselines
}
criterion_main!(kernels);
