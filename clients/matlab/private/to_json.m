function text = to_json(value, key, folder)
%TO_JSON  The JSON of a problem, or of its value under a key. Matrices go to files in the folder.
%
%   jsonencode would turn a column into a row, and in Octave a number below 1e-15 into zero.
%   An empty field stands for a key that is not set, as in a struct array whose elements have different keys.
  lists = {'installed', 'eligible', 'forbidden', 'targets', 'sites', 'time', 'missing', 'areas', 'shape'};
  if isstring(value) && ~isscalar(value)
    value = cellstr(value);
  elseif isstruct(value) && ~isscalar(value) || isnumeric(value) && numel(value) > 1 && any(strcmp(key, lists))
    value = num2cell(value);
  end

  if ischar(value) || isstring(value)
    text = jsonencode(char(value));
  elseif isstruct(value)
    text = object(fieldnames(value), struct2cell(value), folder);
  elseif isa(value, 'containers.Map')
    text = object(cellfun(@num2str, keys(value), 'UniformOutput', false), values(value), folder);
  elseif iscell(value)
    items = cellfun(@(item) to_json(item, '', folder), value(:)', 'UniformOutput', false);
    text = ['[' strjoin(items, ',') ']'];
  elseif islogical(value) && isscalar(value)
    text = mat2str(value);
  elseif ~isnumeric(value) && ~islogical(value)
    error('infostruct:input', '%s cannot hold a value of class %s', key, class(value));
  elseif isrow(value) && ~issparse(value) && isreal(value) && all(isfinite(value))
    % A flat list is a row. It spares a file for each of many sensors.
    text = regexprep(sprintf('%.17g,', value), ',$', '');
    if ~isscalar(value)
      text = ['[' text ']'];
    end
  else
    text = object({'file'}, {matrix_file(value, key, folder)}, folder);
  end
end

function text = object(names, items, folder)
  members = cell(1, 0);
  for i = 1:numel(names)
    if ~isempty(items{i}) || iscell(items{i})
      members{end + 1} = [jsonencode(names{i}) ':' to_json(items{i}, names{i}, folder)]; %#ok<AGROW>
    end
  end
  text = ['{' strjoin(members, ',') '}'];
end
