function result = infostruct_design(problem, varargin)
%INFOSTRUCT_DESIGN  Choose which sensors and links to buy.
%
%   RESULT = INFOSTRUCT_DESIGN(PROBLEM, 'k', 10, 'method', 'greedy')
%   RESULT = INFOSTRUCT_DESIGN(PROBLEM, OPTIONS)
%
%   PROBLEM is a struct with the keys of a problem file, the name of a file, or a matrix of readings with
%   a row for each time and a column for each site. The options, as pairs or as a struct, are the command's
%   flags with underscores. RESULT has the fields of its JSON, and the strategies in RESULT.agents.
%   With 'strategies', false they are not fetched.
%
%   See also INFOSTRUCT_SOLVE, INFOSTRUCT_SWEEP, INFOSTRUCT_CONTEST.
  options = options_of(varargin);
  strategies = ~isfield(options, 'strategies') || options.strategies;
  options.strategies = [];
  result = run_command('design', problem, options, strategies);
end
