// Package infostruct designs information structures: it says which sensors and communication
// links a team of agents should buy, how each agent should then act, and how far from the best
// that choice can be.
//
// A [Problem] has a Gaussian state, agents that see noisy linear readings of it, and a quadratic
// cost for each team. [Solve] gives the optimal or equilibrium strategies, [Design] chooses
// candidates under limits, and [Contest] lets two teams choose against each other. The packages
// problemfile, grid, roads and dynamics build problems from files and models.
//
// The setting is that of T. Summers, C. Li and M. Kamgarpour, "Information Structure Design in
// Team Decision Problems".
//
// Bad input and questions without an answer give an [*InputError]. The zero value of every
// setting is a sensible default, and the number of threads never changes a finished result.
package infostruct
