//! Checks that the kernels make every large allocation through `support::memory`, which survives a
//! failure. To find an allocation that does not, run with `RUST_BACKTRACE=1`, and for its
//! line also with `CARGO_PROFILE_DEV_DEBUG=true`.

use std::alloc::{GlobalAlloc, Layout, System};
use std::backtrace::Backtrace;
use std::cell::Cell;
use std::sync::{Arc, Mutex};

use crate::analytic::baselines;
use crate::analytic::bounds::UpperBounds;
use crate::analytic::centrality;
use crate::analytic::viral::{Kernel, Mode, Viral};
use crate::graph::Graph;
use crate::graph::contact_log::{Begin, Columns, ContactLog, Timing};
use crate::models::{
    AnyModel, Closure, Contacts, Cuts, Detection, Disease, InTime, LinearThreshold, ModelRequest,
    Period, Points, Policy, PreparedGraph, PreparedLog, Reactions, Recovery, Scale, Sir,
    StaticModel, TimedSir,
};
use crate::select::{Request, Terms, blockers, monitors, seeds, simulated};
use crate::simulate::curve::{Steps, summary};
use crate::simulate::estimators::Method;
use crate::simulate::observers::Counted;
use crate::simulate::paired::Policies;
use crate::simulate::paired::{Blockers, FirstHops, Listed, Monitors, Paired, Seeds};
use crate::simulate::pilot::Pilot;
use crate::simulate::work;
use crate::simulate::{Blocks, Choice, Joint, Outbreaks, Simulation, SpreadOptions, Sweep};
use crate::support::error::Result;
use crate::support::memory::{GUARDED, collected, copied, filled};
use crate::support::parallel::Control;
use crate::trace;
use crate::uncertainty::{Bootstrap, Evidence};

/// The networks have this many nodes, so an array of one byte for each node counts as large.
const LARGE: usize = 20_000;

thread_local! {
    static WATCHED: Cell<bool> = const { Cell::new(false) };
}
static FIRST_UNGUARDED: Mutex<Option<String>> = Mutex::new(None);

struct Watcher;

#[global_allocator]
static ALLOCATOR: Watcher = Watcher;

fn note(bytes: usize) {
    if bytes >= LARGE && !GUARDED.get() && WATCHED.replace(false) {
        let place = format!("{bytes} bytes at\n{}", Backtrace::capture());
        FIRST_UNGUARDED.lock().unwrap().get_or_insert(place);
    }
}

// SAFETY: every request goes to the system's allocator as it is.
unsafe impl GlobalAlloc for Watcher {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note(layout.size());
        // SAFETY: the caller upholds the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if size > layout.size() {
            note(size);
        }
        // SAFETY: the caller upholds the same contract.
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller upholds the same contract.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Three edges out of each node, of which a few are certain.
fn network(probability: f64) -> PreparedGraph {
    let n = LARGE as u32;
    let out = |u: u32| {
        let first = if u.is_multiple_of(100) {
            1.0
        } else {
            probability
        };
        [
            (1, first),
            (2 + u * 7 % 9000, probability),
            (9500 + u * 13 % 9000, probability),
        ]
        .map(|(jump, p)| (u, (u + jump) % n, p))
    };
    let edges: Vec<_> = (0..n).flat_map(out).collect();
    PreparedGraph::new(Graph::from_edges(LARGE, &edges).unwrap())
}

/// The edges of `network` as contacts at a few times, so that many share one.
fn log(network: &PreparedGraph, chain_ties: bool, lasts: bool) -> Arc<PreparedLog> {
    let graph = network.graph();
    let sources: Vec<u32> = graph
        .nodes()
        .flat_map(|u| vec![u; graph.degree(u)])
        .collect();
    let ends = vec![9; sources.len()];
    let columns = Columns {
        ticks: &(0..sources.len() as u64).map(|i| i % 2).collect::<Vec<_>>(),
        sources: &sources,
        targets: graph.targets(),
        probabilities: graph.probabilities(),
        ends: lasts.then_some(&ends),
        hazards: None,
    };
    let timing = Timing {
        begin: Begin::First,
        cycle: None,
        chain_ties,
    };
    let log = ContactLog::new(LARGE as u32, &columns, timing, &Control::default());
    Arc::new(PreparedLog::new(log.unwrap()))
}

fn simulate(
    model: impl Fn() -> Result<AnyModel>,
    steps: &[Option<u64>],
    nodes: &[u32],
    values: &[f64],
    control: &Control,
) -> Result<()> {
    for &steps in steps {
        let options = || SpreadOptions::new(LARGE, Some(values), steps);
        work::of_cascade(&model()?, work::Start::AllOf(nodes), steps, control)?;
        work::of_trial(&model()?, Some(nodes), steps, control)?;
        let given = Method::ALL.map(|method| Choice::Given {
            method,
            exceptions: &[],
        });
        for choice in given
            .into_iter()
            .chain([Choice::Pilot(&Pilot::CURRENT, None)])
        {
            // Not every estimator serves every model and network.
            if let Ok(simulation) = Simulation::new(model()?, options()?, choice, control) {
                simulation.moments(nodes, 0..2, 0, control)?;
                simulation.terms(nodes)?;
            }
        }
        let joint = Joint::new(model()?, options()?, Some(nodes), None, &[])?;
        let blocks = Blocks {
            numbers: &[0, 1],
            trials: 2048,
            seed: 0,
        };
        joint.moments(blocks, control)?;
        joint.counts(Counted::Arrivals, blocks, usize::MAX, control)?;
        joint.unseen_size(control)?;
    }
    Ok(())
}

fn select(model: &ModelRequest, nodes: &[u32], control: &Control) -> Result<()> {
    let mut request = Request {
        model: model.clone(),
        k: 2,
        candidates: copied(&nodes[1..]),
        options: SpreadOptions::new(LARGE, None, None)?,
        epsilon: 0.9,
        trials: Some(4),
        seed: 0,
        most_bytes: 4e6,
    };
    let plain = Terms::default();
    monitors::monitors(&request, true, control)?;
    simulated::blockers(&request, (None, 0.5), control)?;
    if let ModelRequest::OnGraph(..) = model {
        let accept = Some(&filled(0.5, LARGE)[..]);
        seeds::seeds(&request, &plain, control)?;
        seeds::seeds(&request, &Terms { accept, ..plain }, control)?;
        blockers::blockers(&request, (None, 0.5), control)?;
        blockers::blockers(&request, (Some(&nodes[..1]), 1.0), control)?;
    }
    request.candidates.truncate(3);
    simulated::seeds(&request, &plain, control)?;
    Ok(())
}

fn pair(model: &ModelRequest, nodes: &[u32], control: &Control) -> Result<()> {
    let (start, rare) = (Some(&nodes[..1]), filled(1e-4, LARGE));
    let listed = || Listed::new(LARGE, nodes, &rare);
    let edges = collected(0..model.rows().1.len().min(LARGE) as u64);
    let cuts = Cuts::new(model.rows().2, (&edges, &rare[..edges.len()]))?;
    let reactions = match model {
        ModelRequest::OnLog {
            log,
            recovery: Some(_),
            ..
        } => {
            let (delay, share, groups) = (1 << 32, 0.5, copied(nodes));
            let closure = Closure {
                after: 1,
                duration: delay,
                groups,
            };
            let detections = vec![Detection::Symptoms { delay, share }];
            Some(Reactions::new(log.log(), detections, vec![closure], 0)?)
        }
        _ => None,
    };
    let policy = Policy::new(LARGE, (nodes, &rare), (vec![cuts], &[]), reactions)?;
    let options = || SpreadOptions::new(LARGE, None, None);
    let seeds = Seeds {
        listed: listed()?,
        own: 0.0,
    };
    let monitors = Monitors {
        listed: listed()?,
        early: true,
    };
    let policies = Policies::new(model, start, vec![policy], None)?;
    for paired in [
        Paired::new(model, options()?, policies, control),
        Paired::new(model, options()?, seeds, control),
        Paired::of_monitors(model, options()?, monitors, control),
        Paired::new(model, options()?, Blockers::new(listed()?, start)?, control),
        Paired::new(model, options()?, FirstHops::new(LARGE, 0, nodes)?, control),
    ] {
        paired?.sums(0..2, 0, control)?;
    }
    Ok(())
}

fn analyse(network: &PreparedGraph, nodes: &[u32], control: &Control) -> Result<()> {
    let (matrix, graph) = (network.matrix(), network.graph());
    let plan = |max_error| {
        let mode = Mode::Bounded {
            steps: None,
            max_error,
        };
        Viral::new(matrix.clone(), mode, None, control)
    };
    plan(1e-3)?.scores(nodes, Kernel::Auto, control)?;
    plan(0.0)?.arrivals(nodes, usize::MAX, control)?;
    UpperBounds::new(matrix.clone(), control)?.of(&nodes[..2], control)?;
    baselines::diffusion_degree(graph, control)?;
    baselines::k_core(matrix, control)?;
    centrality::h_index(matrix, control)?;
    centrality::k_shell(matrix, control)?;
    centrality::eigenvector(matrix, control)?;
    centrality::katz(matrix, control)?;
    centrality::non_backtracking(matrix, control)?;
    baselines::pagerank(graph, 0.5, 0.5, control)?;
    Ok(())
}

fn sweep_and_draw(request: ModelRequest, nodes: &[u32], control: &Control) -> Result<()> {
    let points = Points::new(Scale::Probability, vec![0.5, 1.0])?;
    let options = SpreadOptions::new(LARGE, None, None)?;
    Sweep::new(request.clone(), points, &options)?.moments(nodes, 0..2, 0, control)?;
    Bootstrap::new(request, Evidence::None)?
        .draw(0, 2.0, control)
        .map(drop)
}

fn follow_in_time(model: InTime, nodes: &[u32], control: &Control) -> Result<()> {
    let outbreaks = Outbreaks::new(model, Some(&nodes[..8]))?;
    let blocks = Blocks {
        numbers: &[1023],
        trials: 1,
        seed: 0,
    };
    outbreaks.cases(blocks, usize::MAX, control)?;
    let steps = Steps {
        every: 1 << 100,
        most: 9,
        groups: copied(nodes),
        n_groups: LARGE,
        min_size: 0,
    };
    let changes = outbreaks.changes(&steps, blocks, usize::MAX, control)?;
    summary(&changes, [2, 3 * LARGE], 1, control).map(drop)
}

fn trace_back(log: &ContactLog, disease: Disease, control: &Control) -> Result<()> {
    let request = trace::Request {
        disease,
        unit: 1024.0,
        horizon: [0.0, 1e8],
        cases: vec![[0.0, 0.0, 1e6]],
        tests: Vec::new(),
        reported: 0.5,
        sensitivity: 1.0,
        specificity: 1.0,
        rate_sd: 0.0,
        outside: 1e-14,
        work: [0.0; 2],
        seed: 0,
    };
    match trace::trace(log, request, control)? {
        trace::Outcome::Agreed(tally, _) => assert!(!tally.links().is_empty()),
        outcome => assert!(matches!(outcome, trace::Outcome::Disagreed(_))),
    }
    Ok(())
}

#[test]
fn every_large_allocation_may_fail() {
    let (quiet, busy) = (network(0.05), network(0.7));
    let nodes: Vec<u32> = quiet.graph().nodes().collect();
    let values: Vec<f64> = nodes.iter().map(|&node| f64::from(node % 3)).collect();
    let logs = [
        log(&quiet, false, false),
        log(&busy, false, false),
        log(&busy, true, false),
        log(&busy, false, true),
    ];
    let chain: Vec<_> = (1..LARGE as u32).map(|v| (v - 1, v, 0.999)).collect();
    let chain = PreparedGraph::new(Graph::from_edges(LARGE, &chain).unwrap());
    let path = (1..LARGE as u32).flat_map(|v| [(v - 1, v, 0.7), (v, v - 1, 0.7)]);
    let path = Graph::from_edges(LARGE, &Vec::from_iter(path)).unwrap();
    let control = &Control::default();
    let kernels = || {
        // Many small cascades fill the arrays of results, and a few large ones the scratch space.
        for (network, asked) in [(&quiet, &nodes[..]), (&busy, &nodes[..8])] {
            let cascade = || AnyModel::independent_cascade(network, control);
            simulate(cascade, &[None, Some(3)], asked, &values, control)?;
            analyse(network, asked, control)?;
        }
        let (few, many) = (&nodes[..8], &nodes[..LARGE / 50]);
        let sir = || {
            Sir::new(quiet.graph(), Period::on_graph("exponential", 2.0, 0.0)?).map(AnyModel::Sir)
        };
        simulate(sir, &[None], few, &values, control)?;
        let threshold = || LinearThreshold::new(&chain, control).map(AnyModel::LinearThreshold);
        simulate(threshold, &[None], many, &values, control)?;
        let recovery = Recovery {
            disease: Disease::with_period(Period::on_log("exponential", 1 << 32, 0.0)?),
            random_begin: false,
        };
        let cases = [
            (0, None, many),
            (1, None, few),
            (2, None, few),
            (2, Some(recovery), few),
        ];
        for (log, recovery, asked) in cases {
            let model = || Contacts::new(logs[log].clone(), recovery, None).map(AnyModel::Contacts);
            simulate(model, &[None], asked, &values, control)?;
        }
        let network = Arc::new(PreparedGraph::new(
            (busy.graph()).with_probabilities(copied(busy.graph().probabilities()))?,
        ));
        let timed = TimedSir::new(network, recovery.disease, 2f64.powi(30), None)?;
        follow_in_time(InTime::Sir(timed), &nodes, control)?;
        let lasting = || Contacts::new(logs[3].clone(), None, None).map(AnyModel::Contacts);
        simulate(lasting, &[None], few, &values, control)?;
        follow_in_time(InTime::Model(lasting()?), &nodes, control)?;
        trace_back(logs[0].log(), recovery.disease, control)?;
        let on_graph =
            |graph, model| ModelRequest::OnGraph(Arc::new(PreparedGraph::new(graph)), model);
        let same = |graph: &Graph| graph.with_probabilities(copied(graph.probabilities()));
        let on_log = |recovery| ModelRequest::OnLog {
            log: logs[1].clone(),
            recovery,
            every: None,
        };
        for request in [
            on_graph(same(quiet.graph())?, StaticModel::INDEPENDENT_CASCADE),
            on_graph(same(busy.graph())?, StaticModel::INDEPENDENT_CASCADE),
            on_graph(same(&path)?, StaticModel::INDEPENDENT_CASCADE),
            on_graph(same(chain.graph())?, StaticModel::LinearThreshold),
            on_log(None),
            on_log(Some(recovery)),
        ] {
            select(&request, &nodes, control)?;
            pair(&request, &nodes, control)?;
            sweep_and_draw(request, few, control)?;
        }
        Result::Ok(())
    };
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(2)
        .start_handler(|_| WATCHED.set(true));
    pool.build().unwrap().install(kernels).unwrap();
    if let Some(place) = FIRST_UNGUARDED.lock().unwrap().take() {
        panic!("a failure would abort the process in an allocation of {place}");
    }
}
