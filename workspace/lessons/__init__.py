"""The lessons in the workspace: quizzes made from reviewed recordings."""
