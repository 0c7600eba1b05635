% Writes the Octave fixtures. Run in this folder: octave-cli generate.m
A = [1 2 3; 4 5.5 -6]; small = int8([1 -2; 3 4]); large = uint64(2^40); one = single([0.1 2]);
flags = [true false]; yes = true; empty = []; steps = 0:0.1:0.3; down = 3:-1:1; D = 2 * eye(2);
S = sparse([1 3], [2 3], [5 -6], 3, 4); mask = sparse([true false true]); order = eye(3)(:, [2 3 1]);
pages = reshape(1:12, 2, 3, 2); z = [1i 2]; gap = [1 NaN Inf];
place = 'Zürich 東京'; names = ['abc'; 'def']; nothing = ''; tricky = sprintf('a\n# name: A\nb');
H = {1, 'x'; [1 2], {7}}; sys.X = A; sys.inner.y = 2; s(1).A = 1; s(2).A = [3 4];
save -v6 octave-v6.mat
save -v7 octave-v7.mat
A = 9; closure = @(x) x + A; A = sys.X;
save_header_format_string('# Created by Octave');
save -text octave-text.mat
