function [status, output, messages] = communicate(words, document, folder)
%COMMUNICATE  Run the binary with the given arguments and standard input.
%
%   MATLAB starts programs only through a shell. So that the shell never parses users' text, each word and
%   path goes into an environment variable, and the command line holds only the variables' names.
  files = fullfile(folder, {'input', 'output', 'messages'});
  file = fopen(files{1}, 'w', 'native', 'UTF-8');
  fprintf(file, '%s', document);
  fclose(file);

  values = [files, {find_binary()}, words];
  names = arrayfun(@(i) sprintf('INFOSTRUCT_WORD_%d', i), 1:numel(values), 'UniformOutput', false);
  if ispc
    % cmd does parse what it expands, but within quotes only a quote or a line break means anything.
    if any(ismember([values{:}], ['"' char([10 13])]))
      error('infostruct:input', 'on Windows an option cannot hold a quotation mark or a line break, nor a name a comma');
    end
    values = regexprep(values, '(\\+)$', '$1$1');
    quoted = strcat('"%', names, '%"');
  else
    quoted = strcat('"$', names, '"');
  end
  forget = onCleanup(@() cellfun(@(name) setenv(name, ''), names));
  cellfun(@setenv, names, values);
  status = system(sprintf('%s < %s > %s 2> %s', strjoin(quoted(4:end), ' '), quoted{1:3}));
  output = read_text(files{2});
  messages = read_text(files{3});
end

function binary = find_binary()
  binary = getenv('INFOSTRUCT_BINARY');
  where = sprintf('at %s, which INFOSTRUCT_BINARY names', binary);
  places = {binary};
  if isempty(binary)
    where = 'on the PATH or in ~/go/bin';
    name = 'infostruct';
    home = getenv('HOME');
    if ispc
      name = 'infostruct.exe';
      home = getenv('USERPROFILE');
    end
    places = fullfile([strsplit(getenv('PATH'), pathsep), {fullfile(home, 'go', 'bin')}], name);
  end
  found = find(cellfun(@isfile, places), 1);
  if isempty(found)
    error('infostruct:missing', ['the infostruct command is not %s. Install it with "go install ./cmd/infostruct" ' ...
      'in the clone, or set INFOSTRUCT_BINARY to its path'], where);
  end
  binary = places{found};
end

function text = read_text(path)
  file = fopen(path, 'r');
  bytes = fread(file, [1 Inf], '*uint8');
  fclose(file);
  text = '';
  if ~isempty(bytes)
    text = native2unicode(bytes, 'UTF-8');
  end
end
