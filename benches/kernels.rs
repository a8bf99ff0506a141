//! Each kernel on one thread, on random graphs, for tuning.

use std::sync::Arc;

use criterion::{Criterion, criterion_group, criterion_main};
use virality::analytic::baselines::{diffusion_degree, k_core, out_strength, pagerank};
use virality::analytic::bounds::UpperBounds;
use virality::analytic::exact;
use virality::analytic::viral::{Kernel, Mode, Viral, instruction_sets};
use virality::graph::Graph;
use virality::graph::components::Components;
use virality::graph::contact_log::{Begin, Columns, ContactLog, FINE_BITS, Timing};
use virality::graph::observations::Observations;
use virality::linalg::spectral::Spectrum;
use virality::models::{
    AnyModel, Contacts, Disease, LinearThreshold, ModelRequest, Period, Points, PreparedGraph,
    PreparedLog, Recovery, Scale, Sir, StaticModel,
};
use virality::select::{Request, Terms, blockers, monitors, seeds, simulated};
use virality::simulate::estimators::Method;
use virality::simulate::observers::Counted;
use virality::simulate::pilot::Pilot;
use virality::simulate::{BLOCKS, Blocks, Choice, Joint, Simulation, SpreadOptions, Sweep};
use virality::support::parallel::Control;
use virality::support::random::{Purpose, Rng};
use virality::uncertainty::{Bootstrap, Evidence};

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

    let busy = random_network(20_000, 100, 0.5);
    time(criterion, "viral/probes", |_| Ok(limit(busy.clone(), 1e-3)));
    let edges = Vec::from_iter((1..3000).flat_map(|v| [(0, v, 1.0), (v, 0, 1.0 / 2999.0)]));
    let star = limit(
        PreparedGraph::new(Graph::from_edges(3000, &edges).unwrap()).into(),
        1e-3,
    );
    let all = Vec::from_iter(0..3000);
    time(criterion, "viral/twins", |control| {
        star.scores(&all, Kernel::Auto, control)
    });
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
        ..Columns::default()
    };
    let timing = Timing {
        begin: Begin::First,
        cycle: None,
        chain_ties: false,
    };
    let log = ContactLog::new(n, &columns, timing, &Control::default());
    Arc::new(PreparedLog::new(log.unwrap()))
}

fn simulation(model: AnyModel, method: Method, steps: Option<u64>) -> Simulation {
    let options = SpreadOptions::new(model.n_nodes(), None, steps).unwrap();
    let choice = Choice::Given {
        method,
        exceptions: &[],
    };
    Simulation::new(model, options, choice, &Control::default()).unwrap()
}

fn spreads(criterion: &mut Criterion, name: &str, model: AnyModel, method: Method, trials: u64) {
    let nodes: Vec<u32> = (0..model.n_nodes() as u32).collect();
    let simulation = simulation(model, method, None);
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
        (Method::ControlVariate, 0.8, 100),
        (Method::Hub, 2.0, 1024),
    ] {
        let network = random_network(2000, 28, strength);
        let cascade = AnyModel::independent_cascade(&network, control);
        spreads(criterion, "cascade", cascade.unwrap(), method, trials);
        let sir = Sir::new(
            network.graph(),
            Period::on_graph("exponential", 1.0, 0.0).unwrap(),
        )
        .map(AnyModel::Sir);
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
    let joint = Joint::new(model, options.unwrap(), Some(&start), None, &[]).unwrap();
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

/// The estimators that need independent edges, and what the others do under further options.
fn tuned(criterion: &mut Criterion) {
    let control = &Control::default();
    let model = |network: &PreparedGraph| AnyModel::independent_cascade(network, control).unwrap();
    let (busy, nodes) = (random_network(2000, 28, 2.0), Vec::from_iter(0..2000));
    spreads(criterion, "cascade", model(&busy), Method::Averaged, 64);
    let pairs = busy.graph().nodes().flat_map(|u| {
        let higher = busy.graph().edges(u).filter(move |edge| edge.0 > u);
        higher.flat_map(move |(v, p)| [(u, v, p), (v, u, p)])
    });
    let symmetric = PreparedGraph::new(Graph::from_edges(2000, &Vec::from_iter(pairs)).unwrap());
    spreads(
        criterion,
        "cascade",
        model(&symmetric),
        Method::UnionFind,
        64,
    );

    let mut hub = simulation(model(&busy), Method::Hub, None);
    for (name, arch) in instruction_sets() {
        hub.force_instruction_set(arch);
        time(criterion, &format!("cascade/hub/{name}"), |control| {
            hub.moments(&nodes, 0..1024, 0, control)
        });
    }
    let limited = simulation(model(&busy), Method::ControlVariate, Some(3));
    time(criterion, "cascade/control_variate/steps", |control| {
        limited.moments(&nodes, 0..20, 0, control)
    });
    let worlds = simulation(model(&busy), Method::Worlds, None);
    time(criterion, "cascade/worlds/few_nodes", |control| {
        worlds.moments(&nodes[..8], 0..50, 0, control)
    });
    time(criterion, "cascade/pilot", |control| {
        let options = SpreadOptions::new(2000, None, None)?;
        Simulation::new(
            model(&busy),
            options,
            Choice::Pilot(&Pilot::CURRENT, None),
            control,
        )
    });
}

fn contacts(criterion: &mut Criterion) {
    let recovery = Recovery {
        disease: Disease::with_period(
            Period::on_log("exponential", 1500 << FINE_BITS, 0.0).unwrap(),
        ),
        random_begin: false,
    };
    let (ward, campus) = (random_log(75, 60_000, 0.01), random_log(2000, 60_000, 0.1));
    let town = random_log(50_000, 500_000, 0.05);
    for (name, log, recovery, method) in [
        ("contacts/ward", &ward, None, Method::Worlds),
        ("contacts/ward", &ward, None, Method::Plain),
        (
            "contacts/ward_with_recovery",
            &ward,
            Some(recovery),
            Method::Plain,
        ),
        (
            "contacts/ward_with_recovery",
            &ward,
            Some(recovery),
            Method::Worlds,
        ),
        ("contacts/campus", &campus, None, Method::Worlds),
        (
            "contacts/campus_with_recovery",
            &campus,
            Some(recovery),
            Method::Worlds,
        ),
        ("contacts/small_outbreaks", &town, None, Method::Worlds),
    ] {
        let model = Contacts::new(log.clone(), recovery, None).unwrap();
        spreads(criterion, name, AnyModel::Contacts(model), method, 50);
    }
}

fn analytic(criterion: &mut Criterion) {
    let network = random_network(10_000, 20, 0.5);
    time(criterion, "spectral", |control| {
        let components = Components::new(network.graph(), control)?;
        Spectrum::new(network.graph(), &components, control)
    });
    let bounds = UpperBounds::new(
        random_network(480, 28, 0.2).matrix().clone(),
        &Control::default(),
    )
    .unwrap();
    time(criterion, "bounds", |control| {
        bounds.of(&[0, 1, 2, 3], control)
    });
    time(criterion, "bounds/lanes", |control| {
        bounds.of(&Vec::from_iter(0..64), control)
    });
    time(criterion, "transpose", |control| {
        network.graph().transpose(control)
    });
    for (name, n, steps) in [("exact/untimed", 17, None), ("exact/timed", 12, Some(4))] {
        let network = random_network(n, 40, 4.0);
        time(criterion, name, |control| {
            exact::spreads(
                network.graph(),
                &[0],
                steps,
                &vec![1.0; n as usize],
                control,
            )
        });
    }
}

fn select(criterion: &mut Criterion) {
    let request = |eigenvalue, k, epsilon| Request {
        model: ModelRequest::OnGraph(
            random_network(5000, 10, eigenvalue),
            StaticModel::INDEPENDENT_CASCADE,
        ),
        k,
        candidates: (0..5000).collect(),
        options: SpreadOptions::new(5000, None, None).unwrap(),
        epsilon,
        trials: Some(10_000),
        seed: 0,
        most_bytes: 1e9,
    };
    let (small, giant, plain) = (
        request(0.9, 10, 0.3),
        request(2.0, 20, 0.1),
        Terms::default(),
    );
    time(criterion, "select/seeds", |control| {
        seeds::seeds(&small, &plain, control)
    });
    time(criterion, "select/blockers", |control| {
        blockers::blockers(&small, (None, 1.0), control)
    });
    time(criterion, "select/early", |control| {
        monitors::monitors(&small, true, control)
    });
    time(criterion, "select/simulated", |control| {
        simulated::blockers(&small, (None, 1.0), control)
    });
    time(criterion, "select/sentinels", |control| {
        seeds::seeds(&giant, &plain, control)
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
        pagerank(network.graph(), 0.8, 0.5, control)
    });
}

fn uncertainty(criterion: &mut Criterion) {
    let (control, nodes) = (&Control::default(), Vec::from_iter(0..2000));
    let network = random_network(2000, 28, 1.5);
    let edges = network.graph().n_edges();
    let request = ModelRequest::OnGraph(network, StaticModel::INDEPENDENT_CASCADE);
    let points = Points::new(
        Scale::Hazard,
        (1..=20).map(|i| f64::from(i) / 20.0).collect(),
    );
    let options = SpreadOptions::new(2000, None, None).unwrap();
    let sweep = Sweep::new(request.clone(), points.unwrap(), &options).unwrap();
    criterion.bench_function("uncertainty/sweep of 20 rates", |bencher| {
        bencher.iter(|| sweep.moments(&nodes, 0..20, 0, control))
    });
    let observations = Observations {
        counts: vec![3.0; edges],
        mirrored: vec![false; edges],
    };
    let bootstrap = Bootstrap::new(request, Evidence::Counts(observations)).unwrap();
    criterion.bench_function("uncertainty/one draw", |bencher| {
        bencher.iter(|| bootstrap.draw(0, 1.0, control))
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
    targets = viral, cascade, tuned, uncertainty, contacts, analytic, select, baselines
}
criterion_main!(kernels);
