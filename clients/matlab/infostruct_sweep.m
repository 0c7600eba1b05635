function result = infostruct_sweep(problem, varargin)
%INFOSTRUCT_SWEEP  Give a design for each count or budget.
%
%   RESULT = INFOSTRUCT_SWEEP(PROBLEM, 'k', 1:10);
%   plot([RESULT.sweep.price], [RESULT.sweep.cost])
%
%   One number N alone stands for 1:N. PROBLEM and the options are as for INFOSTRUCT_DESIGN.
%
%   See also INFOSTRUCT_DESIGN.
  result = run_command('sweep', problem, options_of(varargin), false);
end
