function result = infostruct_contest(problem, varargin)
%INFOSTRUCT_CONTEST  Let two teams both buy.
%
%   RESULT = INFOSTRUCT_CONTEST(PROBLEM, 'k', struct('blue', 2, 'red', 1), 'leader', 'blue')
%
%   Each limit is a struct, or a containers.Map, by team. PROBLEM and the options are as for INFOSTRUCT_DESIGN.
%
%   See also INFOSTRUCT_DESIGN.
  result = run_command('contest', problem, options_of(varargin), false);
end
