//! From the policies of a job, as Python lays them end to end, to each [`Policy`].

use pyo3::prelude::*;

use super::arrays::{Input, optional_slice};
use super::errors::caught;
use crate::graph::contact_log::Fine;
use crate::models::{Closure, Cuts, Detection, ModelRequest, NO_GROUP, Policy, Reactions};
use crate::support::error::{Error, Result};
use crate::support::memory::{collected, copied};

/// The fields of `PolicyJob` in `_jobs.py`.
#[derive(FromPyObject)]
struct PolicyJob<'py> {
    nodes: Input<'py, u32>,
    chances: Input<'py, f64>,
    edges: Option<Input<'py, u64>>,
    kept: Option<Input<'py, f64>>,
    sizes: Vec<(usize, usize)>,
    schedules: Vec<Schedule>,
    members: Input<'py, u32>,
}

/// The fields of `Schedule` there.
#[derive(FromPyObject)]
struct Schedule {
    spans: Vec<(i128, usize)>,
    counts: Vec<usize>,
    rules: Vec<(String, Fine, f64)>,
    slack: Fine,
}

pub fn policies(request: &ModelRequest, job: &Bound<'_, PyAny>) -> PyResult<Vec<Policy>> {
    let job: PolicyJob = job.extract()?;
    let (mut nodes, mut chances) = (job.nodes.as_slice()?, job.chances.as_slice()?);
    let mut edges = optional_slice(&job.edges)?.unwrap_or_default();
    let mut kept = optional_slice(&job.kept)?.unwrap_or_default();
    let mut members = job.members.as_slice()?;
    let next = |(&(n_protected, n_cut), schedule): (&(usize, usize), &Schedule)| {
        let protected = (
            first(&mut nodes, n_protected)?,
            first(&mut chances, n_protected)?,
        );
        let cuts = [&n_cut].into_iter().chain(&schedule.counts).map(|&count| {
            let cut = (first(&mut edges, count)?, first(&mut kept, count)?);
            Cuts::new(request.rows().2, cut)
        });
        let cuts = cuts.collect::<Result<_>>()?;
        let reactions = schedule.reactions(request, &mut members)?;
        Policy::new(
            request.n_nodes(),
            protected,
            (cuts, &schedule.spans),
            reactions,
        )
    };
    let all = job.sizes.iter().zip(&job.schedules).map(next);
    Ok(caught(|| all.collect::<Result<_>>())??)
}

impl Schedule {
    fn reactions(&self, request: &ModelRequest, members: &mut &[u32]) -> Result<Option<Reactions>> {
        let (ModelRequest::OnLog { log, recovery, .. }, [_, ..]) = (request, &self.rules[..])
        else {
            return Ok(None);
        };
        let (mut detections, mut closures) = (Vec::new(), Vec::new());
        for &(ref name, time, number) in &self.rules {
            let mut groups = || first(members, request.n_nodes());
            match (&**name, recovery) {
                ("isolate", Some(_)) => detections.push(Detection::Symptoms {
                    delay: time,
                    share: number,
                }),
                ("test", Some(_)) => detections.push(Detection::Tests {
                    every: time,
                    sensitivity: number,
                    is_tested: collected(groups()?.iter().map(|&group| group != NO_GROUP)),
                }),
                ("close", Some(_)) if number >= 1.0 => closures.push(Closure {
                    after: number as u64,
                    duration: time,
                    groups: copied(groups()?),
                }),
                _ => return Err(Error::Input(format!("the rule {name:?} cannot act here"))),
            }
        }
        Reactions::new(log.log(), detections, closures, self.slack).map(Some)
    }
}

/// Takes `count` items off the front.
fn first<'a, T>(items: &mut &'a [T], count: usize) -> Result<&'a [T]> {
    (items.split_off(..count)).ok_or_else(|| Error::Input("a policy is cut short".into()))
}
