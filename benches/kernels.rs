//! Each kernel on one thread, on random graphs, for tuning.

use std::sync::Arc;

use criterion::{Criterion, criterion_group, criterion_main};
use virality::analytic::baselines::{PageRank, diffusion_degree, k_core, out_strength, pagerank};
use virality::analytic::bounds::UpperBounds;
use virality::analytic::exact;
use virality::analytic::viral::{Kernel, Mode, Viral, instruction_sets};
use virality::graph::Graph;
use virality::linalg::spectral::Spectrum;
use virality::models::{AnyModel, PreparedGraph};
use virality::select::{Request, blockers, seeds};
use virality::simulate::estimators::Method;
use virality::simulate::{Choice, Joint, Simulation, SpreadOptions};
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

fn independent_cascade(network: &PreparedGraph) -> (AnyModel, SpreadOptions) {
    let model = AnyModel::named("independent_cascade", network, &Control::default());
    let options = SpreadOptions::new(network.graph(), None, None);
    (model.unwrap(), options.unwrap())
}

fn cascade(criterion: &mut Criterion) {
    let nodes: Vec<u32> = (0..2000).collect();
    for (name, method, strength, trials) in [
        ("plain", Method::Plain, 0.2, 1000),
        ("corrected", Method::Corrected, 0.2, 1000),
        ("worlds", Method::Worlds, 1.5, 50),
    ] {
        let (model, options) = independent_cascade(&random_network(2000, 28, strength));
        let choice = Choice::Given {
            method,
            exceptions: &[],
        };
        let simulation = Simulation::new(model, options, choice, &Control::default()).unwrap();
        time(criterion, &format!("cascade/{name}"), |control| {
            simulation.moments(&nodes, 0..trials, 0, control)
        });
    }
    let (model, options) = independent_cascade(&random_network(2000, 28, 0.9));
    let joint = Joint::new(model, options, &nodes[..10], &[]).unwrap();
    time(criterion, "cascade/joint", |control| {
        joint.moments(2000, 0, control)
    });
    time(criterion, "cascade/arrivals", |control| {
        joint.arrivals(2000, 0, usize::MAX, control)
    });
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
    targets = viral, cascade, analytic, select, baselines
}
criterion_main!(kernels);
