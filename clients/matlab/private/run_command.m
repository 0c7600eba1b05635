function result = run_command(command, problem, options, strategies)
%RUN_COMMAND  Run one of infostruct's commands, and turn its output, warnings and failure into MATLAB's.
  folder = tempname();
  mkdir(folder);
  tidy = onCleanup(@() remove_folder(folder));

  words = [{command, '--json'}, flags_of(options, folder)];
  saved = fullfile(folder, 'strategies.mat');
  if strategies
    words{end + 1} = ['--save=' saved];
  end
  document = '';
  if ischar(problem) || isstring(problem)
    source = char(problem);
  else
    if ~isstruct(problem)
      problem = struct('field', struct('data', problem));
    end
    source = '-';
    document = to_json(problem, '', folder);
  end
  [status, output, messages] = communicate([words, {'--', source}], document, folder);

  messages = regexprep(strrep(messages, [folder filesep], ''), 'standard input(:\d+)?: ', '');
  lines = regexp(messages, '[^\r\n]+', 'match');
  warns = strncmp(lines, 'warning: ', numel('warning: '));
  for line = lines(warns)
    warning('infostruct:warning', '%s', regexprep(line{1}, '^warning: ', ''));
  end
  failure = regexprep(strjoin(lines(~warns), newline), '^infostruct: ', '');
  bad_input = 2;
  interrupted = 130;
  if status == bad_input
    error('infostruct:input', '%s', failure);
  elseif status ~= 0 && (status ~= interrupted || isempty(output))
    error('infostruct:failed', 'infostruct ended with status %d: %s', status, failure);
  end

  result = regular(jsondecode(output), '');
  if strategies
    % JSON loses the shape of a gain with one row or none; the file has them all.
    arrays = rmfield(load(saved), {'selected', 'teams', 'costs'});
    result.agents = arrays.agents;
    result.matrices = rmfield(arrays, 'agents');
  end
end

function value = regular(value, key)
% Makes lists of names cell arrays even when empty, and lists of objects struct arrays even when their keys differ.
  if isnumeric(value) && isempty(value) && any(strcmp(key, {'selected', 'with', 'warnings'}))
    value = cell(0, 1);
  elseif iscell(value) && ~isempty(value) && all(cellfun(@isstruct, value))
    items = value;
    value = struct();
    for i = 1:numel(items)
      for name = fieldnames(items{i})'
        value(i, 1).(name{1}) = items{i}.(name{1});
      end
    end
  end
  if isstruct(value)
    for name = fieldnames(value)'
      for i = 1:numel(value)
        value(i).(name{1}) = regular(value(i).(name{1}), name{1});
      end
    end
  end
end

function remove_folder(folder)
  for file = dir(folder)'
    if ~file.isdir
      delete(fullfile(folder, file.name));
    end
  end
  rmdir(folder);
end
