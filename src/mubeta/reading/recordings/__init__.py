"""What all file formats share: from columns and time stamps to a checked recording."""
