"""What Celery imports: the tasks and the beat schedule."""
