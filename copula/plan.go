package copula

import (
	"math"
	"slices"

	"github.com/portcredit/portcredit/internal/simd"
)

// plan is the recursion for one pool's losses, or for its recoveries: the same for every copula, date and node.
//
// A row is one conditional probability to evaluate: that a name defaults into a given slice or a deeper one.
// Steps add names to the distribution. The quartets come first; each other name has a step of its own, whose
// coefficients are linear in its rows.
type plan struct {
	stateSpace
	rows     []row
	amounts  []float64 // the conditional mean is Σ amounts[r]·p[r]
	ceilings []float64 // if some amounts are negative: their positive parts, for a bound that falls with the factor
	quartets int
	steps    []simd.Step
	offsets  []int // of every step's taps in turn
	terms    []term
	sureTaps []int // taps that start from probability 1: no default

	names             int
	lastState         int     // that of a default by every name
	largestOffset     int     // of one name
	smallest, largest float64 // of the amounts that one default can add
	sumSquares        float64 // of each name's largest amount
	split             bool    // whether some amounts are not on the lattice
}

type row struct {
	name  int
	share float64 // of the name's default probability
}

// term adds weight × a row's probability to a tap's.
type term struct {
	tap, row int
	weight   float64
}

func newPlan(exposures []exposure, total, givenUnit float64) (*plan, error) {
	groups := groupExposures(exposures)
	space, err := chooseStates(groups, total, givenUnit)
	if err != nil {
		return nil, err
	}
	p := &plan{stateSpace: space, smallest: math.Inf(1)}
	p.rows, p.amounts = make([]row, 0, len(exposures)), make([]float64, 0, len(exposures))
	for i, g := range groups {
		// A digit or a lattice multiple that four names share.
		at := p.place(i, g[0].largest())
		for ; len(g) >= simd.QuartetNames && at.excess == 0; g = g[simd.QuartetNames:] {
			p.addQuartet(g[:simd.QuartetNames], at.offset)
		}
		groups[i] = g
	}
	for i, g := range groups {
		for _, e := range g {
			p.addName(i, e)
		}
	}
	if slices.Min(p.amounts) < 0 {
		p.ceilings = mapped(p.amounts, func(amount float64) float64 { return max(amount, 0) })
	}
	return p, nil
}

func (p *plan) addQuartet(names []exposure, offset int) {
	for _, e := range names {
		p.rows, p.amounts = append(p.rows, row{e.name, 1}), append(p.amounts, p.level(offset))
		p.countName(offset, offset)
	}
	p.quartets++
	p.addStep(0, offset, 2*offset, 3*offset, 4*offset)
}

func (p *plan) addName(group int, e exposure) {
	firstTap, offsets := len(p.offsets), []int{0}
	for _, s := range e.slices {
		at := p.place(group, s.amount)
		if offsets = append(offsets, at.offset); at.excess > 0 {
			offsets, p.split = append(offsets, at.offset+1), true
		}
	}
	slices.Sort(offsets)
	offsets = slices.Compact(offsets)
	// move adds weight × the last row's probability to the outcome of that amount, and returns what it is worth.
	move := func(amount, weight float64) (level float64) {
		at := p.place(group, amount)
		for above, share := range []float64{1 - at.excess, at.excess} {
			if share == 0 {
				continue
			}
			p.terms = append(p.terms, term{firstTap + slices.Index(offsets, at.offset+above), len(p.rows) - 1, weight * share})
			level += weight * share * p.level(at.offset+above)
		}
		return level
	}
	for j, s := range e.slices {
		// A row's probability goes to its own slice, and comes out of the next shallower one, or out of survival.
		p.rows = append(p.rows, row{e.name, s.share})
		amount := move(s.amount, 1)
		if j+1 < len(e.slices) {
			amount += move(e.slices[j+1].amount, -1)
		} else {
			p.terms = append(p.terms, term{firstTap, len(p.rows) - 1, -1})
		}
		p.amounts = append(p.amounts, amount)
	}
	p.sureTaps = append(p.sureTaps, firstTap)
	p.countName(offsets[1], offsets[len(offsets)-1])
	p.addStep(offsets...)
}

func (p *plan) countName(smallestOffset, largestOffset int) {
	p.names++
	p.lastState += largestOffset
	p.largestOffset = max(p.largestOffset, largestOffset)
	largest := p.level(largestOffset)
	p.smallest, p.largest = min(p.smallest, p.level(smallestOffset)), max(p.largest, largest)
	p.sumSquares += largest * largest
}

func (p *plan) addStep(offsets ...int) {
	stride := 0
	if len(p.steps) > 0 {
		stride = p.steps[len(p.steps)-1].Stride
	}
	for _, offset := range offsets {
		for offset != 0 {
			stride, offset = offset, stride%offset
		}
	}
	p.steps = append(p.steps, simd.Step{Taps: len(offsets), Stride: stride, Reach: slices.Max(offsets)})
	p.offsets = append(p.offsets, offsets...)
}

// coefficients sets every tap's probability from the rows' conditional probabilities.
func (p *plan) coefficients(taps, rows []simd.Row) {
	simd.Quartets(taps, rows[:p.quartets*simd.QuartetNames])
	clear(taps[p.quartets*simd.QuartetTaps:])
	for _, tap := range p.sureTaps {
		fill(&taps[tap], 1)
	}
	for _, t := range p.terms {
		addScaled(&taps[t.tap], t.weight, &rows[t.row])
	}
}

// rowGradients is the adjoint of coefficients.
func (p *plan) rowGradients(gradients, rows, tapGradients []simd.Row) {
	simd.QuartetGradients(gradients, rows[:p.quartets*simd.QuartetNames], tapGradients)
	clear(gradients[p.quartets*simd.QuartetNames:])
	for _, t := range p.terms {
		addScaled(&gradients[t.row], t.weight, &tapGradients[t.tap])
	}
}

func fill(r *simd.Row, x float64) {
	r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7] = x, x, x, x, x, x, x, x
}

func addScaled(sum *simd.Row, weight float64, r *simd.Row) {
	for lane := range sum {
		sum[lane] += weight * r[lane]
	}
}

func dot(a, b *simd.Row) float64 {
	return (a[0]*b[0] + a[1]*b[1] + a[2]*b[2] + a[3]*b[3]) + (a[4]*b[4] + a[5]*b[5] + a[6]*b[6] + a[7]*b[7])
}
