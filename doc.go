// Package infostruct designs information structures: it says which sensors and communication
// links a team of agents should buy, how each agent should then act, and how far from the best
// that choice can be.
//
// A [Problem] has a Gaussian state, agents that see noisy linear readings of it, and a quadratic
// cost for each team. [Solve] gives the optimal or equilibrium strategies, [Design] chooses
// candidates under limits, and [Contest] lets two teams choose against each other. The packages
// problemfile, grid, roads, water, field and dynamics build problems from files and models.
//
// The setting is that of T. Summers, C. Li and M. Kamgarpour, "Information Structure Design in
// Team Decision Problems".
//
// Bad input and questions without an answer give an [*InputError]. A design needs a [Limit] or a
// target; every other setting may be left at zero. The number of threads never changes a finished result.
package infostruct
