// The repository that the lessons share.

/** Commits a new file. */
export const write = (file: string, text: string, subject: string): string[] => [
  `echo "${text}" > ${file}`,
  `git add ${file}`,
  `git commit -m "${subject}"`,
];

export const COOKBOOK = [
  ...write('README.md', 'A small cookbook', 'Start the cookbook'),
  ...write('bread.md', 'Flour, water, salt, time', 'Add bread'),
];
export const SOUP = write('soup.md', 'Leeks and potatoes', 'Add soup');
export const SALAD = write('salad.md', 'Tomatoes and basil', 'Add salad');
export const CAKE = write('cake.md', 'Butter, sugar, eggs', 'Add cake');

/** Gives the project a remote, which has `main`. */
export const PUBLISH = [
  'git init --bare ../origin.git',
  'git remote add origin ../origin.git',
  'git push -u origin main',
];
