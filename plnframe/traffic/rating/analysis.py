"""The ratings of a solved frame, each by the method that is right for it."""

from dataclasses import replace

from plnframe.base import progress
from plnframe.base.findings import note
from plnframe.frames.linear.system import System
from plnframe.frames.recovery.envelopes import Combination, Term
from plnframe.frames.result import FrameResult
from plnframe.frames.stability import in_second_order, obstacle_to_second_order, stand_at_ten_times
from plnframe.frames.structure.problem import FrameProblem
from plnframe.traffic.nonlinear.arrangements import Arranged, Solver
from plnframe.traffic.nonlinear.linear_frame import Placing, all_loads, heaviest
from plnframe.traffic.rating.by_lines import Critical, doubts_of_axes, ratings_of
from plnframe.traffic.rating.in_full import RatingInFull


def with_ratings(result: FrameResult, system: System, solve: Solver) -> FrameResult:
    """Those of a linear frame. A load that is rated far above 1 may still need second order."""
    problem, limits = result.problem, result.problem.requests["rating"].limits
    for name, envelope in result.design_envelopes.items():
        terms, (combination,) = problem.enveloped[name], envelope.terms
        assert isinstance(combination, Combination)
        live = heaviest(problem, terms.factors, system) if problem.chooses_order else []
        for load in terms.moving:
            progress.note(f"Rating of {load} in {name}")
            found = ratings_of(name, combination, load, limits)
            result = result.with_findings(*doubts_of_axes(name, combination, load, limits))
            holds = [_holds_in_first_order(problem, combination, own, live) for own in found]
            if not found:
                result = _not_rated(result, name, load)
            elif holds[0]:
                kept = (own.rating for own, does in zip(found, holds, strict=True) if does)
                result = replace(result, ratings=(*result.ratings, *kept))
            elif obstacle := obstacle_to_second_order(
                problem.structure, problem.model.substructures is not None
            ):
                result = result.with_findings(obstacle.under(f"the rating of '{load}'"))
            else:
                second = in_second_order(problem)
                arranged = Arranged(second, name, terms.factors, solve, terms.other_factors)
                words = f"So much of '{load}' needs second order, in which it was rated."
                result = result.with_findings(note("rated_in_second_order", words, case=name))
                result = with_rating_in_full(result, arranged, load)
    return result


def _holds_in_first_order(
    problem: FrameProblem, combination: Combination, found: Critical, live: list[Placing]
) -> bool:
    """Whether the model asks for first order, or the frame stands at ten times the rated loads.

    They are placed as for the rating, and as the heaviest `live` loads are.
    """
    rating, effect, sign = found
    if not problem.chooses_order or rating.factor <= 1 or "axial" not in problem.structure.actions:
        return True
    rated: Term = combination.with_term_times(rating.load, rating.factor)
    loadings = [rated.loading(rated.arrangements(effect, sign)[0])]
    terms = problem.enveloped[rating.combination]
    for placing in live:
        loadings.append(all_loads(problem, terms, placing.times(rating.load, rating.factor)))
    return stand_at_ten_times(problem, loadings)


def with_rating_in_full(result: FrameResult, arranged: Arranged, load: str) -> FrameResult:
    """The result with the one rating that governs a load, if the model has capacities."""
    if "rating" not in result.problem.requests:
        return result
    progress.note(f"Rating of {load} in {arranged.name}")
    limits = result.problem.requests["rating"].limits
    if arranged.linear and not result.problem.is_linear:
        live = arranged.linear.with_fixed()
        result = result.with_findings(*doubts_of_axes(arranged.name, live, load, limits))
    found = RatingInFull(arranged, load, limits).found()
    if found is None:
        return _not_rated(result, arranged.name, load)
    rating, obstacle = found
    if obstacle:
        words = f"Any more of '{load}' than its rating is stopped by this: {obstacle.cause}"
        result = result.with_findings(note("rating_limit", words, case=arranged.name))
    return replace(result, ratings=(*result.ratings, rating))


def _not_rated(result: FrameResult, name: str, load: str) -> FrameResult:
    words = f"'{load}' has no rating, since it adds nothing against any capacity."
    return result.with_findings(note("not_rated", words, case=name))
